import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { chown, mkdir, mkdtemp, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findBinaries, type Binaries } from './binaries.js';
import { findPostmaster, nameOf } from './postmaster.js';
import { requireOwnMajor } from './version.js';
import { embeddedConfiguration } from './configuration.js';

const USER = 'auditql';
const LOG_FILE = 'server.log';
/** Recovery after a crash replays up to `max_wal_size` of log. */
const WAIT_SECONDS = 600;
/** How long the backends of a killed server may take to notice and leave. */
const RETRY_MS = 15_000;

/** The PostgreSQL server of one folder. It is a process of its own, and outlives whoever starts it. */
export interface Cluster {
  /** Makes the database and starts the server, as far as either is needed. Returns its URL. */
  start(): Promise<string>;
  stop(): Promise<void>;
  /** Tells the server to stop, and does not wait. */
  interrupt(): void;
}

export async function openCluster(folder: string, password: string): Promise<Cluster> {
  const binaries = await findBinaries();
  // Kept across restarts, so that the URL stays good.
  let port: number | undefined;

  async function launch(): Promise<void> {
    await configure(folder, binaries);
    const options = `-p ${port ?? (await freePort())} -c cluster_name=${nameOf(folder)}`;
    await pgCtl('start', '--log', LOG_FILE, '--options', options);
  }

  function pgCtl(...args: string[]): Promise<void> {
    const common = ['--pgdata', pathFor(binaries, folder), '--silent', '--timeout', String(WAIT_SECONDS)];
    return runIn(folder, binaries, 'pg_ctl', [...common, ...args]);
  }

  return {
    async start() {
      if (!existsSync(folder)) await initialise(folder, binaries, password);
      await requireOwnMajor(folder, binaries.major);
      let giveUpAt: number | undefined;
      for (;;) {
        const postmaster = findPostmaster(folder);
        if (postmaster?.ready) {
          port = postmaster.port;
          return `postgresql://${USER}:${encodeURIComponent(password)}@127.0.0.1:${port}/postgres`;
        }
        if (postmaster) {
          await sleep(100);
          continue;
        }
        await launch().catch(async (cause: unknown) => {
          const reason = await lastWords(folder);
          giveUpAt ??= Date.now() + RETRY_MS;
          if (Date.now() < giveUpAt) return sleep(200);
          throw new Error(`The embedded PostgreSQL in ${folder} did not start.\n${reason || cause}`, {
            cause,
          });
        });
      }
    },
    async stop() {
      if (findPostmaster(folder)) await pgCtl('stop', '--mode', 'fast');
    },
    interrupt() {
      const postmaster = findPostmaster(folder);
      if (postmaster) process.kill(postmaster.pid, 'SIGINT');
    },
  };
}

/** Works in a draft folder, so that an interrupted first start leaves no half-made database. */
async function initialise(folder: string, binaries: Binaries, password: string): Promise<void> {
  const draft = await mkdtemp(`${folder}.draft-`);
  const data = join(draft, 'data');
  const passwordFile = join(draft, 'password');
  const { account } = binaries;
  try {
    await mkdir(data);
    await writeFile(passwordFile, password, { mode: 0o600 });
    if (account) for (const path of [data, passwordFile, draft]) await chown(path, account.uid, account.gid);
    await runIn(data, binaries, 'initdb', [
      `--pgdata=${pathFor(binaries, data)}`,
      `--username=${USER}`,
      '--pwfile=../password',
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      '--locale=C',
    ]);
    await rename(data, folder);
  } catch (error) {
    // Another process may have finished first.
    if (!existsSync(folder)) throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

/** By a rename, so that a server that is starting never reads half of it, and root follows no link there. */
async function configure(folder: string, { account }: Binaries): Promise<void> {
  const draft = `${folder}.draft-${randomUUID()}`;
  await writeFile(draft, embeddedConfiguration(), { flag: 'wx', mode: 0o600 });
  if (account) await chown(draft, account.uid, account.gid);
  await rename(draft, join(folder, 'postgresql.conf'));
}

/**
 * Root's folders are closed to the account that runs PostgreSQL, and must stay so. A process started in a
 * folder can name it this way without passing through its parents.
 */
function pathFor({ account }: Binaries, folder: string): string {
  return account ? '/proc/self/cwd' : folder;
}

async function runIn(cwd: string, binaries: Binaries, program: string, args: string[]): Promise<void> {
  // The server gets none of our secrets, and no PG* variable meant for another.
  const env = { PATH: process.env.PATH, SystemRoot: process.env.SystemRoot, LC_ALL: 'C' };
  const child = spawn(join(binaries.folder, program), args, {
    ...binaries.account,
    cwd,
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let said = '';
  child.stderr.on('data', (chunk: Buffer) => (said += chunk.toString()));
  const [code] = (await once(child, 'exit')) as [number | null];
  if (code !== 0) throw new Error(`The embedded PostgreSQL's ${program} failed. ${said.trim()}`);
}

async function lastWords(folder: string): Promise<string> {
  const log = await readFile(join(folder, LOG_FILE), 'utf8').catch(() => '');
  return log.trim().split('\n').slice(-3).join('\n');
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
