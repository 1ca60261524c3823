import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { backUp, restore } from '../../../src/server/backup.js';
import { forgetCheckpoints } from '../../../src/server/forget-checkpoints.js';
import { createKey, VIEWER } from '../../auth/operations.js';
import { forThisTest } from '../../faults/support.js';
import { collect } from '../../proof/support.js';
import { codeOf } from '../../support/events.js';
import { freshDatabase, spawnGateway, startGateway, tempFolder } from '../../support/index.js';
import { failure, systemRecords } from '../erasure/support.js';
import { sharedLog } from './support.js';

const leave = (log, expectedCount = 30) =>
  log.admin.deleteTenant('acme', { reason: 'Contract ended', expectedCount });

test('a deleted tenant loses its events, belongings and credentials on every gateway, and no other tenant does', async () => {
  const options = {
    forwardAllow: ['127.0.0.1/32'],
    tuning: { deletionStep: 12, outboxMs: 20 },
    logLevel: 'silent',
  } as const;
  const gateway = await forThisTest(startGateway(options));
  const other = await forThisTest(startGateway({ ...options, beside: gateway }));
  const log = await sharedLog(gateway);
  const settle = async (tenant) => {
    const [token, key] = [
      await log.tokenOf(tenant),
      await createKey(gateway, { scopes: ['READ'], restriction: { tenantId: tenant } }),
    ];
    const client = log.client({ token, url: other.url });
    await gateway.data(
      `mutation { saveQuery(input: { log: "${log.name}", name: "mine", query: "" }) { id } }`,
      {},
      token,
    );
    const forwarder = { kind: 'WEBHOOK', url: `${gateway.url}/nowhere` } as const;
    await client.forwarders.create({ ...forwarder, name: tenant });
    await log
      .client()
      .forwarders.create({ ...forwarder, name: `for ${tenant}`, restriction: { tenant_id: tenant } });
    await gateway.sql('SELECT auditql.enqueue($1, $2)', [log.name, { tenant_id: tenant }]);
    const tail = client.tail({ after: await log.field('tailCursor') });
    onTestFinished(() => tail.close());
    return {
      client,
      key,
      next: tail[Symbol.asyncIterator]()
        .next()
        .catch((error) => error),
    };
  };
  const [acme, globex] = [await settle('acme'), await settle('globex')];
  await expect.poll(() => gateway.sql('SELECT FROM auditql.dead_letters')).toHaveLength(2);
  const { note: checkpoint } = await acme.client.trailCheckpoint({ tenant: 'acme' });

  const both = await log.as(['acme', 'initech']);
  await expect(leave(log, 29)).rejects.toMatchObject(failure('CONFLICT', 'COUNT_DIFFERS'));
  expect(await leave(log)).toMatchObject({ state: 'DELETED', count: 0 });
  expect(await log.counts(other)).toEqual([0, 30, 30]);
  const left = (table) => gateway.sql(`SELECT t::text LIKE '%globex%' AS theirs FROM auditql.${table} AS t`);
  expect((await Promise.all(['saved_queries', 'forwarders', 'dead_letters'].map(left))).flat()).toEqual(
    Array(4).fill({ theirs: true }),
  );
  expect(await acme.next).toMatchObject(failure('UNAUTHENTICATED', 'REVOKED'));
  await expect.poll(async () => codeOf(await other.gql(VIEWER, {}, acme.key.secret))).toBe('UNAUTHENTICATED');
  expect(codeOf(await other.gql(VIEWER, {}, globex.key.secret))).toBeUndefined();

  const event = { message: 'm', tenant_id: 'acme' };
  await expect(collect((await log.as('acme')).search())).rejects.toMatchObject(
    failure('FORBIDDEN', 'TENANT_DELETED'),
  );
  await expect(log.client({ url: other.url }).log(event)).rejects.toMatchObject(
    failure('FORBIDDEN', 'TENANT_DELETED'),
  );
  await gateway.sql('SELECT auditql.enqueue($1, $2)', [log.name, event]);
  await expect
    .poll(() => gateway.sql(`SELECT FROM auditql.dead_letters WHERE reason LIKE '%was deleted%'`))
    .toHaveLength(1);
  await globex.client.log({ message: 'still here', tenant_id: 'globex' });
  expect((await globex.next).value.fields.message).toBe('still here');
  expect(await log.verify({ checkpoint })).toMatchObject({
    events: 61,
    erasures: [12, 12, 6].map((count) => ({ count, reason: 'Contract ended' })),
    trail: { erased: 30 },
  });

  await log.admin.admitTenant('acme');
  await (await log.as('acme', { url: other.url })).log(event);
  expect(await collect(both.search('tenant_id:acme OR actor=user0'))).toHaveLength(6);
  for (const attempt of [() => acme.client.log(event), () => collect(acme.client.search())])
    await expect(attempt()).rejects.toMatchObject(failure('UNAUTHENTICATED', 'REVOKED'));
  expect((await systemRecords(gateway, 'action:tenant.')).map(({ action }) => action)).toEqual([
    'tenant.delete',
    'tenant.deleted',
    'tenant.admit',
  ]);
});

test('a deletion that is killed half way is finished after a restart', async () => {
  const gateway = await forThisTest(spawnGateway());
  const log = await sharedLog(gateway, 9000);
  const leaving = leave(log, 3000).catch(() => undefined);
  await expect.poll(() => gateway.sql('SELECT FROM auditql.tenants'), { interval: 1 }).toHaveLength(1);
  await gateway.restart('SIGKILL');
  await leaving;
  await expect.poll(() => log.admin.tenant('acme')).toMatchObject({ state: 'DELETED', count: 0 });
  expect(await log.verify()).toMatchObject({ events: 6000, erased: 3000 });
});

test('after a restore from before it, the tenant is deleted again', async () => {
  const first = await startGateway({ logLevel: 'silent' });
  const [log, folder, { dataDir }] = [await sharedLog(first), join(tempFolder(), 'backup'), first];
  const token = await log.tokenOf('acme');
  const { note: checkpoint } = await log.client().trailCheckpoint({ tenant: 'acme' });
  await backUp(folder, { dataDir, databaseUrl: first.databaseUrl });
  await leave(log);
  await first.close();

  const database = await freshDatabase();
  onTestFinished(database.drop);
  const settings = { dataDir, databaseUrl: database.url, logLevel: 'silent' } as const;
  await restore(folder, settings);
  await forgetCheckpoints(undefined, settings);
  const second = await forThisTest(startGateway(settings));
  expect(await log.counts(second)).toEqual([0, 30, 30]);
  await expect(collect(log.client({ url: second.url, token }).search())).rejects.toMatchObject(
    failure('UNAUTHENTICATED'),
  );
  await expect
    .poll(() => log.client({ url: second.url }).admin.tenant('acme'))
    .toMatchObject({ state: 'DELETED' });
  expect((await log.client({ url: second.url }).verifyLog({ checkpoint })).trail).toMatchObject({
    erased: 30,
  });
});
