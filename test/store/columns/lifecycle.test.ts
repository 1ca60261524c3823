import { afterAll, beforeAll, expect, test } from 'vitest';
import { buildColumns } from '../../../src/store/columns/build/builder.js';
import { forgetDerived } from '../../../src/store/removal/erasure.js';
import { append, makeLog, range } from '../../support/events.js';
import { startGateway } from '../../support/index.js';

const columns = { sizes: [4, 64], largestBuilt: 64, groupRows: 8, compactFrom: 64, commonest: 8 };
const events = range(0, 200).map((i) => ({
  message: `m${i % 70}`,
  action: `a${i % 3}`,
  tenantId: `t${i % 2}`,
  actor: i >= 64 && i < 128 ? 'someone' : i % 50 === 0 ? 'someone' : 'other',
}));
const SCREEN = `query ($log: String, $query: String) {
  search(log: $log, query: $query) { totalCount histogram { count } facet(field: "actor") { value count } }
}`;

let gateway;
beforeAll(async () => {
  gateway = await startGateway({ tuning: { columns, indexMs: Infinity } });
});
afterAll(() => gateway.close());

async function filledLog() {
  const name = await makeLog(gateway);
  await append(gateway, name, events);
  const admin = await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`);
  const current = async () => gateway.audit.logs.current(admin, await gateway.audit.logs.get(admin, name));
  async function build(db = gateway.db) {
    const { log, head } = await current();
    return buildColumns({ db, shape: columns, signal: new AbortController().signal }, log, head, 0);
  }
  const { log } = await current();
  const starts = async () =>
    (
      await gateway.sql('SELECT start::int FROM auditql.column_segments WHERE log_id = $1 ORDER BY 1', [
        log.id,
      ])
    ).map(({ start }) => start);
  return { name, log, build, starts };
}

test('erased events leave screens and columns at once, and only the row groups that held them are written again', async () => {
  const { name, log, build } = await filledLog();
  const screens = async () => {
    const found = await Promise.all(
      ['', '-action=none'].map((query) => gateway.data(SCREEN, { log: name, query })),
    );
    return found.map(({ search: { totalCount, histogram, facet } }) => [
      totalCount,
      histogram.reduce((sum, { count }) => sum + count, 0),
      facet.map(({ value, count }) => `${value} ${count}`).join(),
    ]);
  };
  const groups = () =>
    gateway.sql(
      `SELECT row_groups.id, start::int FROM auditql.row_groups JOIN auditql.column_segments AS segment ON segment.id = segment_id
       WHERE log_id = $1 ORDER BY 2, 1`,
      [log.id],
    );
  await build();
  const before = await groups();
  expect(await screens()).toEqual(Array(2).fill([200, 200, 'other 133,someone 67']));

  await gateway.data(
    `mutation { eraseEvents(input: { log: "${name}", query: "actor=someone", reason: "Asked", expectedCount: 67 }) { count } }`,
  );
  const stored = async () => {
    const rows = await gateway.sql(
      `SELECT dictionary AS bytes FROM auditql.columns WHERE field >= 0 UNION ALL SELECT counts FROM auditql.column_summaries`,
    );
    const text = rows.map(({ bytes }) => String(bytes)).join();
    return [text.includes('other'), text.includes('someone')];
  };
  expect([await screens(), await stored()]).toEqual([Array(2).fill([133, 133, 'other 133']), [true, false]]);

  // The second tenant has the person only in the second segment, and the last two have nobody.
  const after = await groups();
  expect(before.filter(({ id }) => after.some((group) => group.id === id)).map(({ start }) => start)).toEqual(
    [0, 128, 192, 196],
  );
  expect(await build()).toBe(true);
  expect(await groups()).toEqual(after);
  await gateway.restart();
  expect([await screens(), await stored()]).toEqual([Array(2).fill([133, 133, 'other 133']), [true, false]]);
});

test('nothing is built while events are being forgotten, and what was being built is not published', async () => {
  const { log, build, starts } = await filledLog();
  await gateway.db.transaction(async (tx) => {
    await forgetDerived(tx, log, [70]);
    expect([await build(), await starts()]).toEqual([false, []]);
  });

  // The events of the first segment are forgotten after its builder has read them.
  const interrupted = {
    ...gateway.db,
    async query(statement) {
      const rows = await gateway.db.query(statement);
      const isOfFirst = statement.text.includes('FROM auditql.events_') && (await starts())[0] === 0;
      if (isOfFirst) await gateway.db.transaction((tx) => forgetDerived(tx, log, [3]));
      return rows;
    },
  };
  expect([await build(interrupted), await starts()]).toEqual([false, [64, 128, 192, 196]]);
});

test('a segment whose events do not fit in memory together is merged from smaller ones', async () => {
  const shape = { ...columns, sizes: [4096, 16_384], largestBuilt: 16_384, compactFrom: 16_384 };
  const names = ['a', 'b', 'c', 'd'];
  const name = await makeLog(gateway, Object.fromEntries(names.map((field) => [field, 'STRING'])));
  const long = (i) => ({
    fields: Object.fromEntries(names.map((field) => [field, `v${i % 2}`.repeat(400)])),
  });
  for (let batch = 0; batch < 16; batch++) await append(gateway, name, range(0, 1024).map(long));
  const admin = await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`);
  const { log, head } = await gateway.audit.logs.current(admin, await gateway.audit.logs.get(admin, name));

  const sizes = new Set();
  const segments = () =>
    gateway.sql('SELECT size FROM auditql.column_segments WHERE ready AND log_id = $1', [log.id]);
  async function transaction(work) {
    for (const { size } of await segments()) sizes.add(size);
    return gateway.db.transaction(work);
  }
  const options = { db: { ...gateway.db, transaction }, shape, signal: new AbortController().signal };
  expect(await buildColumns(options, log, head, 0)).toBe(true);
  expect([sizes.has(4096), await segments()]).toEqual([true, [{ size: 16_384 }]]);
  const { search } = await gateway.data(`{ search(log: "${name}", query: "a:v1") { totalCount } }`);
  expect(search.totalCount).toBe(8192);
});

test('the B-trees that release 0.1.0 gave to other strings go once the columns are built', async () => {
  const { log, starts } = await filledLog();
  const table = `events_${log.id}_0`;
  await gateway.sql(`CREATE INDEX ${table}_f2 ON auditql.${table} (hashtext(f2), position)`);
  const indexes = async () =>
    (await gateway.sql('SELECT indexname FROM pg_indexes WHERE tablename = $1 ORDER BY 1', [table])).map(
      ({ indexname }) => indexname.slice(table.length + 1),
    );
  expect(await indexes()).toEqual(['f1', 'f2', 'f8', 'pkey']);

  const busy = await startGateway({ beside: gateway, tuning: { columns, indexMs: 20, upkeepMs: 50 } });
  await expect.poll(indexes).toEqual(['f1', 'f8', 'pkey']).finally(busy.close);
  expect(await starts()).toEqual([0, 64, 128, 192, 196]);
});
