import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from '../../support/folders.js';

/** Builds the console as it ships, into this run's scratch folder. */
export default function setup() {
  const directory = join(process.env.AUDITQL_TEST_SCRATCH!, 'console');
  const vite = join(ROOT, 'node_modules/vite/bin/vite.js');
  execFileSync(process.execPath, [vite, 'build', '--outDir', directory, '--logLevel', 'warn'], {
    cwd: ROOT,
    env: { ...process.env, NODE_ENV: 'production' },
    stdio: 'inherit',
  });
  process.env.AUDITQL_TEST_CONSOLE = directory;
}
