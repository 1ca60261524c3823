import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { OPERATOR } from '../../../src/audit/logs/system-log.js';
import { backUp, restore } from '../../../src/server/backup.js';
import { lockAcrossExpiries } from '../../../src/store/tables/logs.js';
import { collect, daysAgo } from '../../proof/support.js';
import { freshDatabase, runCli, startGateway, tempFolder } from '../../support/index.js';
import { checkExport, failure } from '../erasure/support.js';
import { INDEXED, untilIndexed } from '../secrets/support.js';
import { sharedLog, TENANTS } from './support.js';

let gateway, other;
beforeAll(async () => {
  gateway = await startGateway({ tuning: { ...INDEXED, partitionSize: 4096 } });
  other = await startGateway({ beside: gateway });
});
afterAll(() => other.close().then(gateway.close));

const sweep = () => gateway.audit.retention.sweep();

test("a tenant's retention overrides the log's, shorter or longer: hidden at once, then removed under signed records", async () => {
  const log = await sharedLog(gateway, 135);
  await untilIndexed(gateway, log, 128);
  const checkpoint = await log.checkpoint();
  await expect(log.admin.setRetention(30, { tenant: 'acme' })).rejects.toMatchObject({
    details: { reason: 'COUNT_DIFFERS', count: 30 },
  });
  expect(await log.admin.previewRetention(30, { tenant: 'acme' })).toMatchObject({ count: 30, kept: 15 });
  await log.retain('acme', 30);
  await log.retain('globex', 2555);
  expect(await log.admin.previewRetention(70)).toMatchObject({ count: 15, kept: 90 });
  await log.setRetention(70);

  const SCREEN = `{ search(log: "${log.name}", first: 1000) { totalCount nodes { id } facet(field: "tenant_id") { count } histogram { count } } }`;
  for (const rows of [135, 90]) {
    expect(await log.rows()).toBe(rows);
    expect(await log.counts(other)).toEqual([15, 45, 30]);
    const { totalCount, nodes, facet, histogram } = (await other.data(SCREEN)).search;
    expect([totalCount, nodes.length, histogram.reduce((sum, { count }) => sum + count, 0)]).toEqual([
      90, 90, 90,
    ]);
    expect(facet.map(({ count }) => count)).toEqual([45, 30, 15]);
    expect([await log.count('event'), await log.count('tenant_id=acme OR tenant_id=initech')]).toEqual([
      90, 45,
    ]);
    expect(await collect((await log.as('acme')).search())).toHaveLength(15);
    await sweep();
  }
  expect(await log.verify({ checkpoint })).toMatchObject({ events: 90, expired: 45, horizon: undefined });
  expect((await checkExport(log.key, await log.exported(), { completeFrom: 0 })).events).toBe(90);
  expect(await collect(log.admin.tenants())).toMatchObject([
    { name: 'acme', count: 15, retentionDays: 30, hasOwnRetention: true },
    { name: 'globex', count: 45, retentionDays: 2555 },
    {
      name: 'initech',
      count: 30,
      retentionDays: 70,
      hasOwnRetention: false,
      newestReceivedAt: expect.any(String),
    },
  ]);

  // With nobody keeping events longer, the horizon moves on over the gaps.
  await log.retain('globex', 'inherit');
  expect(await log.verify({ checkpoint })).toMatchObject({ events: 75, expired: 60, horizon: { size: 45 } });
  await sweep();
  for (const tenant of TENANTS)
    expect((await log.client().verifyTrail({ tenant })).expired).toBe(tenant === 'acme' ? 30 : 15);
});

test('an expired event reaches no tail, and an import does not bring it back', async () => {
  const log = await sharedLog(gateway, 0);
  await log.retain('acme', 30);
  const tail = log.client({ url: other.url }).tail({ after: await log.field('tailCursor') });
  onTestFinished(() => tail.close());
  const events = ['acme', 'globex'].map((tenantId) => ({
    message: tenantId,
    tenantId,
    receivedAt: daysAgo(40),
  }));
  const IMPORT =
    'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events, isImport: true) { count notices } }';
  const load = async (some) => (await gateway.data(IMPORT, { log: log.name, events: some })).logEvents;
  expect((await load(events)).notices).toEqual([
    "1 of these events are older than their tenant's retention, and expire at once.",
  ]);
  expect((await tail[Symbol.asyncIterator]().next()).value.fields.message).toBe('globex');
  expect((await load(events.slice(0, 1))).count).toBe(0);
});

test("a tenant's hold stops its expiry, erasure, redaction and removal, and no other's", async () => {
  const log = await sharedLog(gateway, 90, { redact: null });
  await log.append(1, { tenantId: 'acme', new: '{"password":"x"}' });
  const { id } = await log.admin.placeHold('Case 7', { tenant: 'acme' });
  await log.setRetention(70);
  await log.admin.updateLog({ redact: {} });
  await sweep();
  expect([await log.counts(), await log.rows(), await log.field('held')]).toEqual([[31, 20, 20], 71, false]);

  for (const attempt of [
    () => log.erase('actor=user1'),
    () => log.erase('tenant_id=acme actor=nobody'),
    () => log.admin.redact('', { reason: 'Why', expectedCount: 1 }),
    () => log.admin.deleteTenant('acme', { reason: 'Why', expectedCount: 31 }),
    () => log.admin.deleteLog(log.name, log.name, { expectedCount: 71 }),
  ])
    await expect(attempt()).rejects.toMatchObject(failure('CONFLICT', 'TENANT_HELD'));
  expect((await log.admin.previewErasure('actor=user1')).notices[0]).toMatch(/"acme" has a hold/);
  expect((await log.erase('tenant_id=globex actor=user1')).count).toBe(4);
  expect(await log.admin.tenant('acme')).toMatchObject({ holds: [{ id, tenant: 'acme', reason: 'Case 7' }] });

  await expect(log.admin.releaseHold(id)).rejects.toMatchObject({
    details: { reason: 'COUNT_DIFFERS', count: 10 },
  });
  await log.releaseHold(id);
  expect(await log.counts()).toEqual([21, 16, 20]);
  expect((await log.verify()).events).toBe(57);
});

test('a sweep that comes during an erasure does not make it start again', async () => {
  const log = await sharedLog(gateway);
  await log.retain('acme', 30);
  const before = await gateway.audit.logs.get(OPERATOR, log.name);
  await sweep();
  const lock = () => gateway.db.transaction((tx) => lockAcrossExpiries(tx, before));
  await lock();
  await log.admin.placeHold('Case 7');
  await expect(lock()).rejects.toMatchObject(failure('UNAVAILABLE', 'DATABASE_CHANGED'));
});

test('a tail that resumes is told once of what some tenants have lost, and gets all that is left', async () => {
  const log = await sharedLog(gateway, 9);
  const [{ cursor: after }] = await collect(log.client().search('', { order: 'OLDEST_FIRST', limit: 1 }));
  await log.retain('globex', 30);
  const first = (client, cursor) => {
    const tail = client.tail({ after: cursor });
    return tail[Symbol.asyncIterator]()
      .next()
      .then(
        ({ value }) => value.position,
        (error) => error.details,
      )
      .finally(() => tail.close());
  };
  for (const when of ['hidden', 'removed']) {
    const { reason, cursor } = await first(log.client(), after);
    expect(
      [reason, await first(log.client(), cursor), await first(await log.as('acme'), after)],
      when,
    ).toEqual(['EVENTS_EXPIRED', 2, 3]);
    await sweep();
  }
});

test('a slip in the tenant changes nothing, and the floor holds for tenants too', async () => {
  const log = await sharedLog(gateway);
  await expect(log.admin.setRetention(200, { tenant: undefined })).rejects.toThrow(/`tenant` is null/);
  await expect(log.admin.setRetention('inherit')).rejects.toThrow(/needs a `tenant`/);
  await expect(log.admin.setRetention(200, { tenant: '' })).rejects.toThrow(/cannot be a tenant/);
  await expect(log.admin.placeHold('Why', { log: 'system', tenant: 'acme' })).rejects.toMatchObject(
    failure('FORBIDDEN'),
  );

  const own = await startGateway();
  onTestFinished(own.close);
  const floored = await sharedLog(own);
  await floored.retain('acme', 200);
  await own.restart({ minRetentionDays: 365 });
  expect((await floored.admin.tenant('acme')).retentionDays).toBe(365);
  await expect(floored.retain('globex', 200)).rejects.toMatchObject(
    failure('BAD_USER_INPUT', 'UNDER_RETENTION_FLOOR'),
  );
});

test('disk is given back when most tenants expire and one keeps seven years, and a backup has it all', async () => {
  const log = await sharedLog(gateway, 9000);
  const SIZE = `SELECT sum(${(await gateway.db.isDistributed()) ? 'citus_total_relation_size' : 'pg_total_relation_size'}(inhrelid))::float8 AS bytes FROM pg_inherits WHERE inhparent = '${log.table}'::regclass AND inhrelid::regclass::text LIKE '%\\_0'`;
  const [{ bytes: before }] = await gateway.sql(SIZE);
  const { note: checkpoint } = await log.client().trailCheckpoint({ tenant: 'globex' });
  await log.retain('acme', 2555);
  await log.setRetention(30);
  await expect
    .poll(async () => (await sweep(), (await gateway.sql(SIZE))[0].bytes / before))
    .toBeLessThan(0.6);

  const [folder, database] = [join(tempFolder(), 'backup'), await freshDatabase()];
  await backUp(folder, { dataDir: gateway.dataDir, databaseUrl: gateway.databaseUrl });
  const settings = { dataDir: tempFolder(), databaseUrl: database.url };
  await restore(folder, settings);
  const restored = await startGateway(settings);
  onTestFinished(() => restored.close().then(database.drop));
  const client = log.client({ url: restored.url, token: restored.adminKey });
  expect(await client.verifyLog({ key: log.key, checkpoint })).toMatchObject({
    events: 5000,
    expired: 4000,
    trail: { events: 1000, expired: 2000 },
  });
});

test.skipIf(process.env.TEST_DATABASE_URL)(
  'appends are held up only once for a rewrite that takes too long',
  async () => {
    const log = await sharedLog(gateway, 3600);
    // Building this index again takes a second. The sequence counts the tries, also those that are rolled back.
    await gateway.sql('CREATE SEQUENCE public.tries');
    await gateway.sql(`CREATE FUNCTION public.slowly(bigint) RETURNS bigint IMMUTABLE LANGUAGE sql
    AS 'SELECT nextval(''public.tries''); SELECT $1 FROM pg_sleep(1)'`);
    await gateway.sql(`CREATE INDEX ON ${log.table}_0 (public.slowly(position)) WHERE position = 3599`);
    const tries = async () => (await gateway.sql('SELECT last_value::int - 1 AS n FROM public.tries'))[0].n;
    for (const tenant of TENANTS) await log.retain(tenant, 30);
    await expect.poll(async () => (await sweep(), tries())).toBe(1);
    for (let i = 0; i < 2; i++) await sweep();
    expect(await tries()).toBe(1);
  },
);

test('the command line sets and lists them', async () => {
  const log = await sharedLog(gateway);
  const run = async (...args) => (await runCli([...args, '--log', log.name], { env: gateway.env })).stdout;
  expect(await run('retention', '70', '--tenant', 'acme', '--expect', '10')).toBe(
    'The tenant "acme" now keeps events for 70 days.\n',
  );
  await run('hold', 'place', '--tenant', 'globex', '--reason', 'Case 7');
  expect(await run('hold', 'list')).toMatch(/tenant "globex" {2}Case 7\n$/);
  expect(await run('tenants')).toMatch(
    /^acme +20 events .*kept for 70 days \(its own\)\nglobex +30 events .*for good {2}1 hold\ninitech/,
  );
  expect(await run('retention', 'inherit', '--tenant', 'acme')).toBe(
    'The tenant "acme" now keeps events for good.\n',
  );
  expect(await run('tenants', 'delete', 'initech', '--reason', 'Left', '--expect', '30')).toBe(
    'Deleted the tenant "initech", and erased 30 events.\n',
  );
  expect(await run('tenants', 'admit', 'initech')).toMatch(/may use the log/);

  const page = (args) => log.field(`tenants(${args}) { nodes { name } pageInfo { hasNextPage endCursor } }`);
  const first = await page('first: 2');
  expect([first, await page(`after: "${first.pageInfo.endCursor}"`)]).toMatchObject([
    { nodes: [{ name: 'acme' }, { name: 'globex' }], pageInfo: { hasNextPage: true } },
    { nodes: [{ name: 'initech' }], pageInfo: { hasNextPage: false } },
  ]);
});
