import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { embeddedFolder } from '../../src/server/data-folder.js';
import { OUR_VARIABLE } from './cli.js';
import { clusterIn } from './database.js';
import { PUBLIC_DATA, ROOT } from './folders.js';

/** Names this run's folders. PostgreSQL and the build are made in them by the first test that needs them. */
export default function setup() {
  const scratch = mkdtempSync(join(tmpdir(), 'auditql-test-'));
  // Inside node_modules, where the built modules can find their dependencies.
  const builds = join(ROOT, 'node_modules', '.cache', 'auditql');
  mkdirSync(builds, { recursive: true });
  const build = mkdtempSync(join(builds, 'test-'));
  // No test may reach the developer's own database or keys.
  for (const name of Object.keys(process.env)) if (OUR_VARIABLE.test(name)) delete process.env[name];
  process.env.AUDITQL_TEST_SCRATCH = scratch;
  process.env.AUDITQL_TEST_BUILD = build;

  return async () => {
    if (!existsSync(PUBLIC_DATA))
      console.warn(
        `The tests on public data were skipped, since ${PUBLIC_DATA} is missing. See CONTRIBUTING.md.`,
      );
    for (const name of readdirSync(scratch)) {
      const dataDir = join(scratch, name);
      if (existsSync(embeddedFolder(dataDir))) await (await clusterIn(dataDir)).stop();
    }
    for (const folder of [scratch, build]) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
}
