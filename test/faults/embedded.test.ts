import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { append, positions, range } from '../support/events.js';
import {
  runCli,
  spawnGateway,
  sqlAt,
  startGateway,
  tempFolder,
  type SpawnedGateway,
} from '../support/index.js';
import { pidFileIn, postmasterOf, statusOf } from './support.js';

describe('a server with the embedded PostgreSQL', () => {
  let gateway: SpawnedGateway;
  let stored = 0;
  beforeAll(async () => void (gateway = await spawnGateway({ embedded: true })));
  afterAll(() => gateway.close());

  async function expectWorking() {
    await append(gateway, 'default', [{ message: 'still here' }]);
    expect(await positions(gateway, 'default')).toEqual(range(0, ++stored));
  }

  it('keeps it on loopback, behind a password of its own, and durable', async () => {
    await expectWorking();
    const rows = await gateway.sql('SELECT name, setting FROM pg_settings');
    expect(Object.fromEntries(rows.map(({ name, setting }) => [name, setting]))).toMatchObject({
      listen_addresses: '127.0.0.1',
      unix_socket_directories: '',
      fsync: 'on',
      full_page_writes: 'on',
      synchronous_commit: 'on',
      server_encoding: 'UTF8',
    });
    const guess = Object.assign(new URL(gateway.databaseUrl), { password: 'password' });
    await expect(sqlAt(guess.href, 'SELECT 1')).rejects.toThrow('password authentication failed');
  });

  it('opens its folder and secrets to nobody else', () => {
    const modeOf = (name: string) => (statSync(join(gateway.dataDir, name)).mode & 0o777).toString(8);
    const names = ['.', 'postgres', 'postgres-password', 'admin-key', 'signing-key.pem'];
    expect(names.map(modeOf)).toEqual(['700', '700', '600', '600', '600']);
  });

  it('tells a second server that the database is in use, and goes on undisturbed', async () => {
    const postmaster = postmasterOf(gateway.dataDir);
    const second = await runCli(['serve', '--port', '0', '--data-dir', gateway.dataDir]);

    expect(second).toMatchObject({ code: 1, stdout: '' });
    expect(second.stderr).toContain(`Another auditql is using the embedded database in ${gateway.dataDir}`);
    expect(postmasterOf(gateway.dataDir)).toBe(postmaster);
    await expectWorking();
  });

  it('takes over the PostgreSQL that a killed server left running', async () => {
    const postmaster = postmasterOf(gateway.dataDir);
    await gateway.restart('SIGKILL');

    expect(postmasterOf(gateway.dataDir)).toBe(postmaster);
    await expectWorking();
  });

  it('starts PostgreSQL again when it is killed', async () => {
    const killed = postmasterOf(gateway.dataDir)!;
    process.kill(killed, 'SIGKILL');

    await expect.poll(() => postmasterOf(gateway.dataDir) || killed).not.toBe(killed);
    await expect.poll(() => statusOf(gateway, '/readyz')).toBe(200);
    await expectWorking();
  });

  it('starts after both were killed, even if another process now has the old process id', async () => {
    await gateway.stop('SIGKILL');
    process.kill(postmasterOf(gateway.dataDir)!, 'SIGKILL');
    const file = pidFileIn(gateway.dataDir);
    writeFileSync(file, readFileSync(file, 'utf8').replace(/^\d+/, String(process.pid)));

    await gateway.restart();
    await expectWorking();
  });

  it('stops PostgreSQL on SIGTERM', async () => {
    expect(await gateway.stop('SIGTERM')).toBe(0);
    expect(postmasterOf(gateway.dataDir)).toBeUndefined();

    await gateway.restart();
    await expectWorking();
  });
});

it('lets exactly one of two servers that start together on a new folder have its database', async () => {
  const dataDir = tempFolder();
  const results = await Promise.allSettled([1, 2].map(() => startGateway({ embedded: true, dataDir })));
  for (const result of results) if (result.status === 'fulfilled') await result.value.close();

  expect(results.flatMap((result) => (result.status === 'rejected' ? result.reason.message : []))).toEqual([
    expect.stringContaining('Another auditql is using the embedded database'),
  ]);
  expect(postmasterOf(dataDir)).toBeUndefined();
});

it('makes no new password for a database that has lost its own', async () => {
  const dataDir = tempFolder();
  mkdirSync(join(dataDir, 'postgres'));
  await expect(startGateway({ embedded: true, dataDir })).rejects.toThrow(
    "The embedded database's password is missing",
  );
  rmSync(join(dataDir, 'postgres'), { recursive: true });
  expect(readdirSync(dataDir)).toEqual([]);
});
