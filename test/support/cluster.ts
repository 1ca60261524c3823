import { execFile } from 'node:child_process';
import { appendFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, vi } from 'vitest';
import { embeddedFolder } from '../../src/server/data-folder.js';
import { findPostmaster } from '../../src/store/embedded/postmaster.js';
import { clusterIn, sqlAt } from './database.js';
import { tempFolder } from './folders.js';

/** Unlike Node's own, it keeps the owner, which is another account when the tests run as root. */
const copy = (from: string, to: string) => promisify(execFile)('cp', ['-a', from, to]);

/** No test cuts the power, and a small server starts sooner. */
const QUICK = 'fsync = off\nshared_buffers = 16MB\nmax_connections = 100\nmax_locks_per_transaction = 128\n';

export type TestServer = Awaited<ReturnType<typeof serverIn>>;

/** A PostgreSQL server for one test file alone, which may crash it, restore it and fail it over. */
export async function startPostgres() {
  const server = await serverIn(tempFolder());
  appendFileSync(join(server.folder, 'postgresql.auto.conf'), QUICK);
  await server.crash();
  return server;
}

async function serverIn(dataDir: string) {
  const cluster = await clusterIn(dataDir);
  const url = await cluster.start();
  const folder = embeddedFolder(dataDir);
  const backup = `${folder}.backup`;

  /** Ends every process at once, with no checkpoint, and starts again on the same port. */
  async function crash(meanwhile: () => unknown = () => {}) {
    process.kill(findPostmaster(folder)!.pid, 'SIGQUIT');
    await vi.waitUntil(() => !findPostmaster(folder), { interval: 5, timeout: 60_000 });
    await meanwhile();
    await cluster.start();
  }

  return {
    url,
    folder,
    crash,
    stop: cluster.stop,
    /** Crashes it, and keeps a copy of its files. */
    backUp: (whileDown = () => {}) =>
      crash(() => {
        whileDown();
        rmSync(backup, { recursive: true, force: true });
        return copy(folder, backup);
      }),
    /** Crashes it, and starts it from the copy, which is then used up. */
    restore: (whileDown = () => {}) =>
      crash(() => {
        whileDown();
        rmSync(folder, { recursive: true });
        renameSync(backup, folder);
      }),
    /** For every session, open ones too. */
    async set(name: string, value: string) {
      await sqlAt(url, `ALTER SYSTEM SET ${name} = '${value}'`);
      await sqlAt(url, 'SELECT pg_reload_conf()');
      await expect.poll(async () => (await sqlAt(url, `SHOW ${name}`))[0][name]).toBe(value);
    },
    /** A hot standby that streams from this server. */
    async replicate(): Promise<TestServer> {
      const replicaDir = tempFolder();
      await crash(() => copy(`${dataDir}/.`, replicaDir));
      writeFileSync(join(embeddedFolder(replicaDir), 'standby.signal'), '');
      appendFileSync(
        join(embeddedFolder(replicaDir), 'postgresql.auto.conf'),
        `primary_conninfo = '${url}'\n`,
      );
      return serverIn(replicaDir);
    },
  };
}
