// Makes examples/express-app ready to start: builds auditql, installs the app's own dependencies if their lock file
// has changed, and builds the app. Other folders with a lock file of their own may be named, to be installed too.

import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const ROOT = join(import.meta.dirname, '..');
const APP = join(ROOT, 'examples', 'express-app');

// The npm command that led here may have named a folder of its own.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_config_(local_|global_)?prefix$/i.test(name)),
);

function run(cwd, command) {
  const options = { cwd, shell: true, stdio: 'inherit', env: { ...env, CHECKPOINT_DISABLE: '1' } };
  const { status } = spawnSync(command, options);
  if (status !== 0) process.exit(status ?? 1);
}

function install(folder) {
  const [lock, installed] = ['package-lock.json', 'node_modules/.installed-lock'].map((name) =>
    join(folder, name),
  );
  if (existsSync(installed) && readFileSync(installed).equals(readFileSync(lock))) return;
  console.error(`Installing the dependencies of ${folder}…`);
  run(folder, 'npm ci --ignore-scripts --include=dev --prefer-offline --no-audit --no-fund --loglevel=error');
  copyFileSync(lock, installed);
}

run(ROOT, 'node scripts/ready.js build');
for (const folder of [APP, ...process.argv.slice(2).map((name) => join(ROOT, name))]) install(folder);
run(APP, 'npm run --silent build');
