// Settings of the database's server that would otherwise lose an acknowledged event, or cut a backup short.
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { backUp } from '../../src/server/backup.js';
import { startPostgres } from '../support/cluster.js';
import { append } from '../support/events.js';
import { startGateway, tempFolder } from '../support/index.js';
import { forThisTest, holdLock } from './support.js';

async function stage() {
  const server = await startPostgres();
  onTestFinished(server.stop);
  return {
    server,
    gateway: await forThisTest(startGateway({ databaseUrl: server.url, logLevel: 'silent' })),
  };
}

test.each(['off', 'local'])(
  'under synchronous_commit=%s an append waits for the synchronous standby',
  async (value) => {
    const { server, gateway } = await stage();
    await server.set('synchronous_commit', value);
    await server.set('synchronous_standby_names', 'absent');
    const appending = append(gateway, 'default', [{ message: 'x' }]);
    await expect
      .poll(() => gateway.sql(`SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep'`))
      .toHaveLength(1);
    await server.set('synchronous_standby_names', '');
    expect(await appending).toMatchObject({ count: 1 });
  },
);

test('a backup outlasts transaction_timeout', async () => {
  const { server, gateway } = await stage();
  const lock = await holdLock(gateway, 'SET transaction_timeout = 0; LOCK TABLE auditql.tombstones');
  await server.set('transaction_timeout', '300ms');
  const backup = backUp(join(tempFolder(), 'backup'), { databaseUrl: server.url, dataDir: gateway.dataDir });
  const LONG = `SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND now() - xact_start > '600ms'`;
  await expect.poll(() => gateway.sql(LONG)).toHaveLength(1);
  await lock.release();
  expect((await backup).logs).toHaveLength(2);
});
