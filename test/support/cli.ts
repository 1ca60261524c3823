import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { copyFile, mkdtemp, rename, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { transpile } from '../../scripts/transpile.js';
import { ROOT, scratch } from './folders.js';

export interface CliOptions {
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** For Node itself, such as `--max-old-space-size=512`. */
  nodeArgs?: string[];
  /** An installed `auditql`, to run instead of this checkout's. */
  program?: string;
}

export const OUR_VARIABLE = /^(AUDITQL_|DATABASE_URL$)/;

let built: Promise<string> | undefined;

/** The `auditql` program: for tests a build of their own, so never a stale one; for benchmarks, dist/. */
export async function cliPath() {
  const folder = process.env.AUDITQL_TEST_BUILD;
  return join(folder ? await (built ??= buildIn(folder)) : ROOT, 'dist', 'cli', 'main.js');
}

async function buildIn(folder: string) {
  const root = join(folder, 'auditql');
  if (existsSync(root)) return root;
  const draft = await mkdtemp(`${root}-`);
  await transpile(join(draft, 'dist'));
  await copyFile(join(ROOT, 'package.json'), join(draft, 'package.json'));
  for (const name of ['prisma', 'dist/console'])
    await symlink(join(ROOT, name), join(draft, name), 'junction');
  await rename(draft, root).catch((error) => {
    // Another worker finished first.
    if (!existsSync(root)) throw error;
  });
  return root;
}

/** Starts the command line, free of the developer's own settings. `stdout` and `stderr` grow as it writes. */
export async function spawnCli(
  args: string[],
  { env, cwd = scratch(), nodeArgs = [], program }: CliOptions = {},
) {
  const inherited = Object.entries(process.env).filter(([name]) => !OUR_VARIABLE.test(name));
  const child = spawn(process.execPath, [...nodeArgs, program ?? (await cliPath()), ...args], {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
  });
  const stop = () => child.kill();
  process.on('exit', stop);
  const run = {
    child,
    stdout: '',
    stderr: '',
    /** The exit status, or null when a signal ended it. */
    exited: once(child, 'close').then(([code]) => (process.off('exit', stop), code as number | null)),
  };
  child.stdout.setEncoding('utf8').on('data', (text) => (run.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (run.stderr += text));
  // A command may exit without reading its input.
  child.stdin.on('error', () => {});
  return run;
}

/** Runs the command line to its end. */
export async function runCli(args: string[], options: CliOptions & { stdin?: string | Uint8Array } = {}) {
  const run = await spawnCli(args, options);
  run.child.stdin.end(options.stdin);
  const code = await run.exited;
  return { code, stdout: run.stdout, stderr: run.stderr };
}
