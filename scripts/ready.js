// Makes a clone ready to run, redoing only the steps whose inputs have changed. It may be the first thing
// that runs after `git clone`, so it imports nothing that needs installing.
//
//   node scripts/ready.js            installs and generates
//   node scripts/ready.js server     and builds the server into dist/
//   node scripts/ready.js build      and the console
//   node scripts/ready.js package    and type declarations, in a dist/ with nothing stale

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
const SOURCES = ['src', 'scripts', 'package-lock.json', 'tsconfig.json', 'vite.config.ts'];
process.chdir(join(import.meta.dirname, '..'));

function run(command) {
  const { status, stdout, stderr } = spawnSync(command, {
    shell: true,
    encoding: 'utf8',
    env: { ...process.env, CHECKPOINT_DISABLE: '1' },
  });
  if (status === 0) return;
  console.error(`${stdout}${stderr}\nThis failed: ${command}`);
  process.exit(status ?? 1);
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

async function buildServer() {
  await step('server', { inputs: SOURCES, output: 'dist/cli/main.js' }, async () => {
    const { transpile } = await import('./transpile.js');
    await transpile('dist');
    chmodSync('dist/cli/main.js', 0o755);
  });
}

async function buildAll() {
  await buildServer();
  await step('console', { inputs: SOURCES, output: 'dist/console' }, () =>
    run('npx --no -- vite build --logLevel=warn'),
  );
}

async function buildPackage() {
  await step('package', { inputs: SOURCES, output: 'dist/index.d.ts' }, async () => {
    rmSync('dist', { recursive: true, force: true });
    await buildAll();
    run('npx --no -- tsc --emitDeclarationOnly --noCheck');
  });
}

if (!isInstalled()) {
  // `npm ci --omit=dev` runs this script too. It leaves out the build tools on purpose.
  if (['ci', 'install'].includes(process.env.npm_command) && process.env.NODE_ENV === 'production')
    process.exit();
  console.error('Installing dependencies…');
  // No install script is needed, and the flags undo those of the npm command that led here.
  run(
    'npm ci --ignore-scripts --include=dev --include=optional --no-global --no-dry-run --no-audit --no-fund --loglevel=error',
  );
}
const CLIENT = {
  inputs: [
    ...readdirSync('prisma')
      .filter((name) => name.endsWith('.prisma'))
      .map((name) => join('prisma', name)),
    'node_modules/prisma/package.json',
  ],
  output: 'src/store/generated',
};
await step('database client', CLIENT, () => run('npx --no -- prisma generate'));
// `npx auditql` in a clone asks for a package, but must not take dist/ from under a running server.
const forNpx = process.env.npm_command === 'exec';
const goals = { server: buildServer, build: buildAll, package: forNpx ? buildAll : buildPackage };
await goals[process.argv[2]]?.();
