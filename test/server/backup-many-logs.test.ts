// RESTORE_LOGS=950 npm test -- test/server/backup-many-logs   runs this at full size, on PostgreSQL's default room for locks.
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { backUp, restore } from '../../src/server/backup.js';
import { connect } from '../../src/store/db/connect.js';
import { forThisTest } from '../faults/support.js';
import { spawnCli } from '../support/cli.js';
import { clusterIn } from '../support/database.js';
import { append, makeLog, positions, range } from '../support/events.js';
import { sqlAt, startGateway, tempFolder } from '../support/index.js';

const LOGS = Number(process.env.RESTORE_LOGS ?? 50);
const TIMEOUT = 120_000 + 1000 * LOGS;
/** The short run has as little room for its logs as the long one. */
const LOCKS = process.env.RESTORE_LOGS
  ? { max_locks_per_transaction: 64, max_connections: 100 }
  : { max_locks_per_transaction: 10, max_connections: 12, max_wal_senders: 0, max_worker_processes: 0 };
const small = { databaseConnections: 2, tuning: { partitionSize: 4, indexMs: Infinity } };

let cluster: Awaited<ReturnType<typeof clusterIn>>;
let serverUrl: string;
let backup: string;
let databases = 0;
const logs: string[] = [];

async function emptyPlace() {
  const name = `db${++databases}`;
  await sqlAt(serverUrl, `CREATE DATABASE ${name}`);
  return { databaseUrl: Object.assign(new URL(serverUrl), { pathname: name }).href, dataDir: tempFolder() };
}

const tablesAt = (url: string) => sqlAt(url, `SELECT FROM pg_tables WHERE schemaname = 'auditql'`);

beforeAll(async () => {
  cluster = await clusterIn(tempFolder());
  serverUrl = await cluster.start();
  for (const [name, value] of Object.entries({ ...LOCKS, fsync: 'off' }))
    await sqlAt(serverUrl, `ALTER SYSTEM SET ${name} = ${value}`);
  await cluster.stop();
  serverUrl = await cluster.start();

  const place = await emptyPlace();
  const source = await startGateway({ ...place, ...small });
  for (const n of range(0, LOGS)) {
    logs.push(await makeLog(source));
    await append(source, logs.at(-1), [{ message: `in log ${n}` }]);
  }
  for (const n of range(0, 10))
    await append(
      source,
      'default',
      range(4 * n, 4 * n + 4).map((i) => ({ message: `event ${i}.` })),
    );
  await source.close();
  await backUp((backup = tempFolder()), place);
}, TIMEOUT);
afterAll(() => cluster.stop());

describe(`a backup of ${LOGS} logs`, { timeout: TIMEOUT }, () => {
  it('keeps gateways and other restores away until it is whole, and is restored again after a kill', async () => {
    const place = await emptyPlace();
    // An uncommitted table of the same name holds the restore up at its third log.
    await sqlAt(place.databaseUrl, 'CREATE SCHEMA auditql');
    const blocker = await connect(place.databaseUrl);
    onTestFinished(() => blocker.end());
    await blocker.query('BEGIN; CREATE TABLE auditql.events_3 ()');
    const run = await spawnCli(['restore', backup, '--data-dir', place.dataDir], {
      env: { DATABASE_URL: place.databaseUrl },
    });
    await expect.poll(() => sqlAt(serverUrl, 'SELECT FROM pg_locks WHERE NOT granted')).toHaveLength(1);
    await expect(restore(backup, place)).rejects.toThrow('Another restore');
    run.child.kill('SIGKILL');
    await run.exited;
    await blocker.query('ROLLBACK');
    await expect.poll(() => sqlAt(serverUrl, `SELECT FROM pg_locks WHERE locktype = 'advisory'`)).toEqual([]);

    await expect(startGateway({ ...place, ...small })).rejects.toThrow(/unfinished.restore/);
    expect((await restore(backup, place)).logs).toHaveLength(LOGS + 2);
    const copy = await forThisTest(startGateway({ ...place, ...small }));
    expect(await positions(copy, 'default')).toEqual(range(0, 40));
    for (const [n, log] of logs.entries()) expect(await positions(copy, log, `"in log ${n}"`)).toEqual([0]);
  });

  it('leaves nothing behind when a late file is missing', async () => {
    const damaged = tempFolder();
    cpSync(backup, damaged, { recursive: true });
    rmSync(join(damaged, `events_${LOGS}.gz`));
    const place = await emptyPlace();
    await expect(restore(damaged, place)).rejects.toThrow(/Could not restore .* Nothing was changed/);
    expect(await tablesAt(place.databaseUrl)).toEqual([]);
  });
});
