import { afterAll, beforeAll, expect, test } from 'vitest';
import { append, codeOf, makeLog, range } from '../support/events.js';
import { startGateway } from '../support/index.js';

let gateway;
beforeAll(async () => {
  gateway = await startGateway({
    tuning: {
      columns: { sizes: [64, 512], largestBuilt: 64, groupRows: 32, compactFrom: 0, commonest: 2 },
      indexMs: 20,
    },
  });
});
afterAll(() => gateway.close());

const ask = async (log, args, fields) =>
  (await gateway.data(`{ search(log: "${log}" ${args}) { ${fields} } }`)).search;

const builtTo = (log, size) =>
  expect
    .poll(() =>
      gateway.sql(
        'SELECT sum(size)::int AS size FROM auditql.column_segments JOIN auditql.logs ON logs.id = log_id WHERE ready AND name = $1',
        [log],
      ),
    )
    .toEqual([{ size }]);

test('a histogram has round, gapless buckets over the window, or else over the matches', async () => {
  const log = await makeLog(gateway);
  const times = ['00:00:00', '00:59:59.999999', '01:00:00', '05:30:00'];
  await append(
    gateway,
    log,
    times.map((time, i) => ({ message: `m${i}`, receivedAt: `2024-03-04T${time}Z` })),
  );

  const { histogram } = await ask(log, '', 'histogram(buckets: 6) { start end count }');
  expect(histogram).toEqual(
    [2, 1, 0, 0, 0, 1].map((count, hour) => ({
      start: `2024-03-04T0${hour}:00:00.000000Z`,
      end: `2024-03-04T0${hour + 1}:00:00.000000Z`,
      count,
    })),
  );
  const week = await ask(
    log,
    'query: "-m0" start: "2024-03-01" end: "2024-03-07"',
    'histogram(buckets: 7) { count }',
  );
  expect(week.histogram.map((bucket) => bucket.count)).toEqual([0, 0, 0, 3, 0, 0, 0]);
  expect(await ask(log, 'query: "absent"', 'histogram { count }')).toEqual({ histogram: [] });
});

test.each([1, 60, 1000])(
  'a histogram of all possible time in %i buckets counts every event',
  async (buckets) => {
    const log = await makeLog(gateway);
    await append(gateway, log, [{ message: 'm', receivedAt: '0001-01-01T00:00:00Z' }, { message: 'm' }]);
    const { histogram } = await ask(
      log,
      'start: "0001-01-01" end: "9999-12-30"',
      `histogram(buckets: ${buckets}) { count }`,
    );
    expect(histogram.length).toBeLessThanOrEqual(1000);
    expect(histogram.reduce((sum, bucket) => sum + bucket.count, 0)).toBe(2);
  },
);

test('a count stops at upTo', async () => {
  const log = await makeLog(gateway);
  await append(
    gateway,
    log,
    range(0, 10).map((i) => ({ message: i % 2 ? 'odd one' : 'even' })),
  );
  const counts = 'none: totalCount(upTo: 0) few: totalCount(upTo: 3) all: totalCount(upTo: 7)';
  expect(await ask(log, 'query: "odd"', counts)).toEqual({ none: 0, few: 3, all: 5 });
  expect(await ask(log, '', counts)).toEqual({ none: 0, few: 3, all: 7 });
});

test('a facet is exact when the values are too many for columns', async () => {
  const log = await makeLog(gateway, { who: 'STRING' });
  // Each run has more values than a column keeps. "zz" is among the commonest, yet rare in all but one.
  const valueAt = (i) => {
    if (i % 512 === 0 || (i >= 600 && i < 640)) return 'zz';
    if (i % 50 === 1) return 'L'.repeat(600);
    return i % 7 === 0 ? ['\u{1F996}', '\uffff', 'top'][(i / 7) % 3] : `u${i}`;
  };
  const values = range(0, 2150).map(valueAt);
  await append(
    gateway,
    log,
    values.map((who) => ({ fields: { who } })),
  );

  const counts = new Map();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  const expected = [...counts]
    .map(([value, count]) => ({ value, count }))
    .sort((a, b) => b.count - a.count || Buffer.compare(Buffer.from(a.value), Buffer.from(b.value)));
  await builtTo(log, 2112);
  for (const first of [1, 3, 4, 5, 20, 1]) {
    expect((await ask(log, '', `facet(field: "who", first: ${first}) { value count }`)).facet).toEqual(
      expected.slice(0, first),
    );
  }
});

test('columns are built in the background, and ties in a facet go by code point across them and the newest events', async () => {
  const log = await makeLog(gateway, { actor: 'STRING' });
  const actors = ['\u{1F996}', '\uffff', 'b', 'ab', 'a', ''];
  const events = [...range(0, 1080).map((i) => actors[i % 6]), ...Array(20).fill('newest'), 'b'];
  await append(
    gateway,
    log,
    events.map((actor) => ({ fields: { actor } })),
  );
  await builtTo(log, 1088);

  expect((await ask(log, '', 'facet(field: "actor") { value count }')).facet).toEqual([
    { value: 'b', count: 181 },
    ...['', 'a', 'ab', '\uffff', '\u{1F996}'].map((value) => ({ value, count: 180 })),
    { value: 'newest', count: 20 },
  ]);
});

test('a facet on an unknown or non-indexed field is refused', async () => {
  const log = await makeLog(gateway, { note: 'NON_INDEXED_STRING' });
  for (const field of ['note', 'nope']) {
    expect(
      codeOf(await gateway.gql(`{ search(log: "${log}") { facet(field: "${field}") { value } } }`)),
    ).toBe('BAD_USER_INPUT');
  }
});
