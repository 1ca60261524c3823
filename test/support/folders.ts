import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const ROOT = join(import.meta.dirname, '..', '..');

let ownScratch: string | undefined;

/** The folder of this test run or benchmark. It is removed at the end. */
export function scratch() {
  if (process.env.AUDITQL_TEST_SCRATCH) return process.env.AUDITQL_TEST_SCRATCH;
  if (!ownScratch) {
    const folder = (ownScratch = mkdtempSync(join(tmpdir(), 'auditql-bench-')));
    process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  }
  return ownScratch;
}

/** A new empty folder, removed when the run ends. */
export function tempFolder() {
  return mkdtempSync(join(scratch(), 'folder-'));
}

/** The path of a public data file, or undefined where the checkout has none beside it. Use `it.skipIf(!path)`. */
export function sharedData(name: string) {
  const path = join(ROOT, '..', 'shared', 'data', name);
  return existsSync(path) ? path : undefined;
}
