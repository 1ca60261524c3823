import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { connect } from '../../../src/store/db/connect.js';
import { collect, daysAgo, makeLog, shift } from '../../proof/support.js';
import { startGateway } from '../../support/index.js';

const tuning = { partitionSize: 256, upkeepMs: Infinity };

let gateway;
beforeAll(async () => void (gateway = await startGateway({ tuning, logLevel: 'silent' })));
afterAll(() => gateway.close());

/** Positions 0 to 299 are 100 days old, 300 to 599 are 50, and 600 to 699 are new. */
async function history(input = {}, at = gateway) {
  const log = await makeLog(at, 0, input);
  await log.append(300, { receivedAt: daysAgo(100), actor: 'oldest' });
  await log.append(300, { receivedAt: daysAgo(50), actor: 'older' });
  await log.append(100, { actor: 'new' });
  const column = async (query) => (await at.sql(query)).map((row) => Object.values(row)[0]);
  return {
    ...log,
    column,
    async retain(days) {
      const { count } = (
        await at.data(`{ log(name: "${log.name}") { retentionPreview(days: ${days}) { count } } }`)
      ).log.retentionPreview;
      return at.data(
        `mutation { setRetention(log: "${log.name}", days: ${days}, expectedCount: ${count}) { name } }`,
      );
    },
    count: async (args = '') =>
      (await at.data(`{ search(log: "${log.name}" ${args}) { totalCount } }`)).search.totalCount,
    firstRow: async () => (await column(`SELECT min(position)::int FROM ${log.table}`))[0],
    partitions: () =>
      column(
        `SELECT right(inhrelid::regclass::text, 1)::int FROM pg_inherits WHERE inhparent = '${log.table}'::regclass ORDER BY 1`,
      ),
  };
}

describe.each(['RFC6962', 'PANGEA'])('in a %s log', (hashing) => {
  test('expired events vanish at once, are then removed, and what remains verifies', async () => {
    const log = await history({ hashing });
    const checkpoint = await log.checkpoint();
    await log.retain(70);
    expect([await log.count(), await log.firstRow()]).toEqual([400, 0]);

    await gateway.audit.retention.sweep();
    expect([await log.partitions(), await log.firstRow()]).toEqual([[1, 2], 300]);
    expect(await log.verify({ checkpoint })).toMatchObject({
      events: 400,
      horizon: { size: 300, retentionDays: 70 },
    });
    const events = await collect(log.client().search('', { verify: { checkpoint } }));
    expect(events.map(({ verification: v }) => `${v.membership} ${v.consistency}`)).toEqual(
      Array(400).fill('pass pass'),
    );
  });
});

test('index segments, columns and ticks go with their events, and searches stay right', async () => {
  const index = { block: 16, sizes: [128], largestBuilt: 128 };
  const indexer = await startGateway({
    tuning: {
      ...tuning,
      index,
      columns: { sizes: [128], largestBuilt: 128, groupRows: 16, compactFrom: 0, commonest: 2 },
      indexMs: 20,
    },
  });
  try {
    const log = await history({}, indexer);
    const segments = `FROM auditql.segments WHERE log_id = ${log.id}`;
    const starts = () => log.column(`SELECT start::int ${segments} AND ready ORDER BY 1`);
    const tallied = () =>
      log.column(`SELECT start::int FROM auditql.column_segments WHERE log_id = ${log.id} AND ready`);
    const actors = async () =>
      (await indexer.data(`{ search(log: "${log.name}") { facet(field: "actor") { value count } } }`)).search
        .facet;
    await expect.poll(starts).toEqual([0, 128, 256, 384, 512]);
    await expect.poll(() => actors().then(tallied)).toHaveLength(5);

    await log.retain(10);
    await indexer.audit.retention.sweep();
    expect([await starts(), await tallied()]).toEqual([[512], []]);
    const ticks = `SELECT positions[1]::int FROM auditql.ticks WHERE log_id = ${log.id} ORDER BY 1`;
    expect(await log.column(ticks)).toEqual([300, 600]);

    await log.retain(null);
    expect(await actors()).toEqual([{ value: 'new', count: 100 }]);
    expect([await log.count('start: "200d"'), await log.count('query: "event"')]).toEqual([100, 100]);
  } finally {
    await indexer.close();
  }
});

test('a log whose every event has expired verifies, and takes more', async () => {
  const log = await makeLog(gateway, 0, { retentionDays: 1 });
  await log.append(256, { receivedAt: daysAgo(2) });
  await gateway.audit.retention.sweep();
  expect(await log.verify()).toMatchObject({ events: 0, horizon: { size: 256 } });
  expect((await collect(log.client().search(''))).length).toBe(0);
  await log.append(1);
  expect(await log.verify()).toMatchObject({ events: 1, checkpoint: { size: 257 } });
});

test.each([
  ['hidden', async () => {}],
  ['removed', () => gateway.audit.retention.sweep()],
])('events that are %s while a verifier runs count as expired', async (_, then) => {
  const log = await history();
  const { request } = log.client();
  let pages = 0;
  const verified = await log.verify({}, async (document, variables) => {
    if (variables.first && ++pages === 2) await log.retain(10).then(then);
    return request(document, variables);
  });
  expect(verified).toMatchObject({ events: 16 + 100, horizon: { size: 600 } });
});

test('a deletion just above the horizon is not taken for expiry', async () => {
  const log = await history({ retentionDays: 70 });
  await log.tamper('DELETE FROM events WHERE position = 300');
  await expect(log.verify()).rejects.toThrow('Position 300 is missing');
});

test('a horizon that was moved in SQL is neither believed nor acted on', async () => {
  const log = await history({ retentionDays: 70 });
  await gateway.audit.retention.sweep();
  await log.tamper(`UPDATE auditql.heads SET horizon = 650 WHERE log_id = ${log.id}`);
  await gateway.audit.retention.sweep();
  expect(await log.firstRow()).toBe(300);
  await log.retain(null);
  await expect(log.verify()).rejects.toThrow('Position 300 is missing');

  await log.tamper(
    `UPDATE auditql.heads SET horizon_note = replace(horizon_note, E'\\n300\\n', E'\\n650\\n') WHERE log_id = ${log.id}`,
  );
  await gateway.audit.retention.sweep();
  expect(await log.firstRow()).toBe(300);
  await expect(log.verify()).rejects.toThrow(/does not match its signature/);
});

test('events that were back-dated in SQL are not signed away', async () => {
  const log = await history({ retentionDays: 70 });
  await log.checkpoint();
  await log.tamper(`
    UPDATE events SET ${shift('received_at', '-40 days')} WHERE position BETWEEN 300 AND 599;
    UPDATE auditql.ticks SET until = until - interval '40 days', times = ARRAY[until - interval '40 days']
    WHERE log_id = ${log.id} AND positions[1] = 300`);
  await gateway.audit.retention.sweep();
  expect([await log.field('horizon { position }'), await log.firstRow()]).toEqual([{ position: 300 }, 300]);
  await expect(log.verify()).rejects.toThrow('Position 300 is missing');
});

test('one old event, appended to the tree after young ones, does not expire them', async () => {
  const log = await makeLog(gateway, 20, { retentionDays: 70 });
  await log.tamper(
    `UPDATE auditql.heads SET received_at = NULL WHERE log_id = ${log.id}; DELETE FROM auditql.ticks WHERE log_id = ${log.id}`,
  );
  await log.append(1, { receivedAt: daysAgo(100) });
  await gateway.audit.retention.sweep();
  expect(await log.field('horizon { position }')).toBeNull();
  expect(await gateway.sql(`SELECT count(*)::int FROM ${log.table}`)).toEqual([{ count: 21 }]);
});

test('a verifier that knows the policy refuses a shorter retention', async () => {
  const log = await history({ retentionDays: 10 });
  expect((await log.verify({ minRetentionDays: 49 })).events).toBe(100);
  await expect(log.verify({ minRetentionDays: 51 })).rejects.toThrow(/too soon.*retention of 10 days/);
});

test('a search that never ends delays the drop, but not appends or the removal of rows', async () => {
  const log = await history({ retentionDays: 70 });
  const search = await connect(gateway.databaseUrl);
  try {
    await search.query(`BEGIN; SELECT count(*) FROM ${log.table}`);
    await Promise.all([gateway.audit.retention.sweep(), log.append(1)]);
    expect([await log.partitions(), await log.firstRow()]).toEqual([[0, 1, 2], 300]);
  } finally {
    await search.end();
  }
  await expect.poll(() => gateway.audit.retention.sweep().then(log.partitions)).toEqual([1, 2]);
});

test('several gateways expire one log by themselves, while it is written', async () => {
  const options = { beside: gateway, tuning: { ...tuning, upkeepMs: 20 }, logLevel: 'silent' };
  const others = [await startGateway(options), await startGateway(options)];
  try {
    const log = await history({ retentionDays: 10 });
    await expect.poll(() => log.append(1).then(log.partitions)).not.toContain(1);
    await expect.poll(log.firstRow).toBe(600);
    expect(await log.verify()).toMatchObject({ events: await log.count(), horizon: { size: 600 } });
  } finally {
    for (const other of others) await other.close();
  }
});
