import { afterAll, beforeAll, expect, test } from 'vitest';
import { bucketEdges, midnightsIn } from '../../src/audit/search/histogram.js';
import { append, codeOf } from '../support/events.js';
import { startGateway } from '../support/index.js';

const HISTOGRAM = `query ($timeZone: String, $buckets: Int) {
  search { histogram(buckets: $buckets, timeZone: $timeZone) { start end count } }
}`;

let gateway;
beforeAll(async () => {
  gateway = await startGateway();
  // Berlin's clocks went forward on 31 March 2024, so that day ran from 23:00 to 22:00 UTC.
  const times = ['03-30T22:59:59.999999', '03-30T23:00:00', '03-31T21:59:59', '03-31T22:00:00'];
  await append(
    gateway,
    'default',
    times.map((time) => ({ message: time, receivedAt: `2024-${time}Z` })),
  );
});
afterAll(() => gateway.close());

const histogram = async (variables) => (await gateway.data(HISTOGRAM, variables)).search.histogram;

test('days start at local midnight, across a change of clocks', async () => {
  const { search } = await gateway.data(`{ search(start: "2024-03-29T23:00Z", end: "2024-04-01T22:00Z") {
    histogram(buckets: 3, timeZone: "Europe/Berlin") { start end count } } }`);
  expect(
    search.histogram.map(({ start, end, count }) => [start.slice(5, 16), end.slice(5, 16), count]),
  ).toEqual([
    ['03-29T23:00', '03-30T23:00', 1],
    ['03-30T23:00', '03-31T22:00', 2],
    ['03-31T22:00', '04-01T22:00', 1],
  ]);
});

test('shorter buckets are the same in every zone', async () => {
  expect(await histogram({ timeZone: 'Asia/Kathmandu', buckets: 24 })).toEqual(
    await histogram({ buckets: 24 }),
  );
});

test.each(['Mars/Olympus', '', 'Europe/Berlin\0'])('the zone %j is refused', async (timeZone) => {
  expect(codeOf(await gateway.gql(HISTOGRAM, { timeZone }))).toBe('BAD_USER_INPUT');
});

// Midnight came twice in Havana, and not at all in São Paulo. Samoa skipped a day. Lord Howe shifts by half an hour.
test.each([
  'America/Havana',
  'America/Sao_Paulo',
  'Pacific/Apia',
  'Australia/Lord_Howe',
  'Pacific/Kiritimati',
])('in %s each bucket starts with the first instant of a date', (timeZone) => {
  const format = new Intl.DateTimeFormat('sv', { timeZone });
  const [first, last] = ['2011-01-01T12:00:00.000000Z', '2012-12-31T12:00:00.000000Z'];
  for (const buckets of [730, 104, 8]) {
    const edges = bucketEdges(first, last, buckets, 1000, midnightsIn(timeZone));
    expect([edges[0]! <= first, edges.at(-1)! > last]).toEqual([true, true]);
    expect(edges).toEqual([...new Set(edges)].sort());
    const late = edges.filter(
      (edge) => format.format(Date.parse(edge) - 1) >= format.format(Date.parse(edge)),
    );
    expect(late).toEqual([]);
  }
});
