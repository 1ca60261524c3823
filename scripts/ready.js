// Makes a clone ready to run, redoing only the steps whose inputs have changed. It may be the first thing
// that runs after `git clone`, so it imports nothing that needs installing.
//
//   node scripts/ready.js            installs and generates
//   node scripts/ready.js build      builds dist/ too
//   node scripts/ready.js package    builds it afresh, with type declarations

import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';

const STAMPS = 'node_modules/.cache/auditql';
const goal = process.argv[2];
process.chdir(join(import.meta.dirname, '..'));

function run(command) {
  // Standard output is left to the command that follows, such as `npm pack --json`.
  const { status } = spawnSync(command, {
    shell: true,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, CHECKPOINT_DISABLE: '1', PRISMA_HIDE_UPDATE_MESSAGE: '1' },
  });
  if (status !== 0) process.exit(status ?? 1);
}

function digestOf(paths) {
  const hash = createHash('sha256');
  const add = (path) => {
    if (statSync(path).isFile()) hash.update(path).update(readFileSync(path));
    else for (const name of readdirSync(path).sort()) add(join(path, name));
  };
  paths.forEach(add);
  return hash.digest('hex');
}

async function step(name, { inputs, output }, work) {
  const stamp = join(STAMPS, name);
  const digest = digestOf(inputs);
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  console.error(`Building the ${name}…`);
  rmSync(stamp, { force: true });
  await work();
  mkdirSync(STAMPS, { recursive: true });
  writeFileSync(stamp, digest);
}

function isInstalled() {
  const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
  return Object.entries(packages).every(([path, { version, optional }]) => {
    if (path === '' || optional) return true;
    const manifest = join(path, 'package.json');
    return existsSync(manifest) && JSON.parse(readFileSync(manifest, 'utf8')).version === version;
  });
}

// For a package, npm has just installed, and is running this script.
if (goal === 'package') rmSync('dist', { recursive: true, force: true });
else if (!isInstalled()) {
  console.error('Installing dependencies…');
  run('npm ci --include=dev --include=optional --ignore-scripts --no-audit --no-fund --loglevel=error');
}

await step(
  'database client',
  { inputs: ['prisma/schema.prisma', 'node_modules/prisma/package.json'], output: 'src/store/generated' },
  () => run('npx --no -- prisma generate --no-hints'),
);

if (goal !== undefined) {
  await step('server', { inputs: ['src', 'scripts/transpile.js'], output: 'dist/cli/main.js' }, async () => {
    const { transpile } = await import('./transpile.js');
    await transpile('dist');
    chmodSync('dist/cli/main.js', 0o755);
  });
  await step(
    'console',
    { inputs: ['src', 'vite.config.ts', 'package-lock.json'], output: 'dist/console' },
    () => run('npx --no -- vite build --logLevel=warn'),
  );
}

if (goal === 'package') run('npx --no -- tsc --emitDeclarationOnly --noCheck');
