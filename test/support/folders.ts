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

/** Public data is not ours to publish, so it lies beside the checkout. CONTRIBUTING.md says how to get it. */
export const PUBLIC_DATA = join(ROOT, '..', 'shared', 'data');

/**
 * The path of a public data file. Use `it.skipIf(!path)`: it is undefined only if the whole folder is missing, which
 * the run reports. A single missing file fails its test.
 */
export function sharedData(name: string) {
  return existsSync(PUBLIC_DATA) ? join(PUBLIC_DATA, name) : undefined;
}
