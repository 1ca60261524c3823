import { deepStrictEqual } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRandom } from '../../../src/server/sample/random.js';
import { EVENT_FIELDS, termOf } from '../search/auditql.js';
import { eventAt, eventsFrom, hex, tenantAt, TENANTS } from '../search/events.js';
import { anyEvent, common, largeTenant, requestId, SEARCHES, smallTenant } from '../search/searches.js';
import { progress, quantile, timed } from '../search/timing.js';
import { FACETS, tablesFor } from './clickhouse.js';

const ROUNDS = 3;
const WARM_UP_MS = 2000;
/** A peer's way is given up once every sample has taken this many times its best way's median. */
const HOPELESS = 2;
const TRIES = 3;

const asking = (
  fields,
  variables = '',
) => `query ($query: String, $start: TimeBound, $end: TimeBound, $timeField: String ${variables}) {
  search(query: $query, start: $start, end: $end, timeField: $timeField) { ${fields} }
}`;
export const PAGE = asking(`nodes { ${EVENT_FIELDS} }`);
export const SCREEN = asking(`nodes { ${EVENT_FIELDS} } totalCount histogram { start end count }
  ${FACETS.map((name) => `${name}: facet(field: "${name}") { value count }`).join(' ')}`);
export const GROUPS = asking(
  'groups(by: $by, distinct: $distinct, orderBy: $orderBy) { values count distinct }',
  '$by: [String!]!, $distinct: String, $orderBy: GroupOrder',
);

const action = (random, size, not?) => ({ text: anyEvent(random, size).action, not });
/** Every word and name in the log. The rest of it is numbers in hex. */
const SPELLINGS = JSON.stringify([
  eventsFrom(0, 5000, 5000),
  Array.from({ length: TENANTS }, (_, i) => `@${tenantAt(i).slice(4)}.example ${tenantAt(i)}`),
]);
const absent = (length) => (random) => {
  for (;;) {
    const text = Array.from({ length }, () => random.pick([...'ghijklmnopqrstuvwxyz-_/+!'])).join('');
    if (!SPELLINGS.includes(text)) return { text };
  }
};

/** The tenant whose share of the log is about so many events. */
const tenantWith = (events) => (random, size) =>
  tenantAt(Math.round(size / events / Math.log(TENANTS + 1)) + random.below(4) - 3);
/** The end of a word and the start of an id, such as `invoices/a`. */
const intoId = (random, size) => anyEvent(random, size).target.slice(random.below(3), -11);

/** From one day to a month, anywhere in the log. */
function anyWindow(random, size) {
  const end = Date.parse(anyEvent(random, size).received_at);
  return [end - (1 + random.below(30)) * 86_400_000, end];
}
const byOwnTime = (tenantOf, windowOf?) => (random, size) => ({
  own: true,
  tenant: tenantOf?.(random),
  window: windowOf?.(random, size),
});

/** Each has its target, as a multiple of ClickHouse's speed, and makes a search. */
export const ROWS = {
  'Screen: large tenant': [1.5, (random) => ({ tenant: largeTenant(random) })],
  'Screen: large tenant, action=': [
    1.5,
    (random, size) => ({ tenant: largeTenant(random), action: action(random, size) }),
  ],
  'Screen: small tenant': [1.5, (random) => ({ tenant: smallTenant(random) })],
  'Screen: small tenant, action=': [
    1.5,
    (random, size) => ({ tenant: smallTenant(random), action: action(random, size) }),
  ],
  'Screen: tenant of 2,000 events': [
    1.5,
    (random, size) => ({ tenant: tenantWith(Math.max(2000, size / 15_000))(random, size) }),
  ],
  'Screen: everyone, action=': [1, (random, size) => ({ action: action(random, size) })],
  'Screen: everyone, -action=': [1, (random, size) => ({ action: action(random, size, true) })],
  'Screen: large tenant, common term': [
    0.7,
    (random) => ({ tenant: largeTenant(random), text: common(random) }),
  ],
  'Screen: large tenant, term into an id': [
    0.7,
    (random, size) => ({ tenant: largeTenant(random), text: intoId(random, size) }),
  ],
  'Screen: large tenant, term inside ids': [
    0.7,
    (random) => ({ tenant: largeTenant(random), text: hex(random, 2) }),
  ],
  'Screen: rare term': [3, (random, size) => ({ text: requestId(random, size) })],
  'Page: rare term': [3, (random, size) => ({ text: requestId(random, size) })],
  'Page: absent needle of 3 characters': [1, absent(3)],
  'Page: absent needle of 2 characters': [1, absent(2)],
  'Page: address prefix': [1, SEARCHES['address prefix, in source']],
  'Page: rare ending': [3, (random, size) => ({ ending: anyEvent(random, size).target.slice(-10) })],
  'Screen by timestamp: large tenant': [1, byOwnTime(largeTenant)],
  'Screen by timestamp: large tenant, in a window': [1, byOwnTime(largeTenant, anyWindow)],
  'Screen by timestamp: small tenant': [1, byOwnTime(smallTenant)],
  'Screen by timestamp: small tenant, in a window': [1, byOwnTime(smallTenant, anyWindow)],
  'Page by timestamp: large tenant, in a window': [1, byOwnTime(largeTenant, anyWindow)],
  'Page by timestamp: everyone, in a window': [1, byOwnTime(undefined, anyWindow)],
  'Groups: large tenant, by two fields': [
    1,
    (random) => ({ tenant: largeTenant(random), groups: { by: ['actor', 'action'] } }),
  ],
  'Groups: everyone, action=, actors by distinct addresses': [
    0.5,
    (random, size) => ({ action: action(random, size), groups: { by: ['actor'], distinct: 'source' } }),
  ],
} as const;

/**
 * Makes searches that were not asked before. There are only so many large tenants and actions, so a search of those
 * alone also has a window of its own, which leaves out less than 1% of the log.
 */
export function searchesFor(name, size, random) {
  const asked = new Set();
  return () => {
    for (;;) {
      const search: any = ROWS[name][1](random, size);
      if ((search.text ?? search.ending ?? search.window) === undefined)
        search.from = 1 + random.below(size / 100);
      const key = JSON.stringify(search);
      // With more samples than there are common terms, some come again in a new window.
      if (asked.has(key) && random.below(1000) === 0)
        return { ...search, from: 1 + random.below(size / 100) };
      if (!asked.has(key)) return (asked.add(key), search);
    }
  };
}

export async function screenOf({ auditql, size }, search, document = SCREEN) {
  const { action, ending, from, own, window = [], groups } = search;
  const query = [
    termOf(search),
    action && termOf({ field: 'action', exact: true, ...action }),
    ending && `target~*${ending}`,
    from && `received_at>=${eventAt(from, size).received_at}`,
  ];
  const [start, end] = window.map((ms) => new Date(ms).toISOString());
  const variables = { query: query.filter(Boolean).join(' '), start, end, timeField: own && 'timestamp' };
  const grouping = groups && { ...groups, orderBy: groups.distinct ? 'DISTINCT' : 'COUNT' };
  return (await auditql.ask(search.tenant, document, { ...variables, ...grouping })).search;
}

/** Our answer in the form of ClickHouse's, and the buckets that it is to count. */
function compared({ nodes, totalCount, histogram, ...facets }) {
  const [origin = 0, next = 1] = [histogram[0]?.start, histogram[0]?.end].map(
    (time) => time && Date.parse(time) / 1000,
  );
  const filled = histogram.flatMap(({ count }, i) => (count > 0 ? [[i, count]] : []));
  return {
    // One match gets a bucket of a millisecond.
    buckets: { origin: Math.floor(origin), seconds: Math.max(1, next - origin) },
    answer: {
      page: nodes.map((node) => node.position),
      count: totalCount,
      histogram: Object.fromEntries(filled),
      facets: FACETS.map((name) => facets[name].map(({ value, count }) => [value, count])),
    },
  };
}

/** Times the same searches on both in turns, and throws if any answer differs. */
export async function timeRow(stage, name, samples) {
  progress(name);
  const { size, auditql, clickhouse } = stage;
  const next = searchesFor(name, size, createRandom(Date.now()));
  const kind = name.split(/[ :]/)[0];
  const ours = {
    Screen: async (search) => compared(await screenOf(stage, search)),
    Page: async (search) => ({
      answer: (await screenOf(stage, search, PAGE)).nodes.map((node) => node.position),
    }),
    Groups: async (search) => ({
      answer: (await screenOf(stage, search, GROUPS)).groups.map(({ values, count, distinct }) => [
        ...values,
        String(distinct ?? count),
      ]),
    }),
  }[kind];
  const ways = tablesFor(next()).flatMap((table) =>
    (kind === 'Screen' ? clickhouse.ways : ['']).map((way) => ({
      name: `${table} ${way}`.trim(),
      run: (search, buckets) =>
        kind === 'Screen'
          ? clickhouse.screen(table, way, search, buckets)
          : clickhouse[kind.toLowerCase()](table, search),
      times: [],
    })),
  );
  const median = ({ times }) => quantile(times, 0.5);
  const best = () => ways.toSorted((a, b) => median(a) - median(b))[0];
  const isTried = (way) => way.times.length >= TRIES;
  const isHopeless = (way) =>
    isTried(way) && Math.min(...way.times) > HOPELESS * Math.min(...ways.filter(isTried).map(median));

  const searches = Array.from({ length: samples }, next);
  for (const { tenant } of searches) await auditql.tokenFor(tenant);
  const { buckets } = await ours(next());
  for (let i = 0, until = performance.now() + WARM_UP_MS; i < 200 && performance.now() < until; i++)
    await ours(next());
  for (const way of ways) way.run(next(), buckets);

  const times = [];
  let cpu = 0;
  for (let round = 0; round < ROUNDS; round++) {
    // ClickHouse blocks this process. Afterwards it must notice which idle connections were closed meanwhile.
    await sleep(100);
    const turn = [];
    const before = auditql.cpuMs();
    for (const search of searches.filter((_, i) => i % ROUNDS === round)) {
      const { ms, result } = await timed(() => ours(search));
      times.push(ms);
      turn.push({ search, ...result });
    }
    cpu += auditql.cpuMs() - before;
    for (const way of ways) {
      for (const { search, buckets, answer } of turn) {
        if (isHopeless(way)) break;
        const { ms, result } = await timed(() => way.run(search, buckets));
        deepStrictEqual(result, answer, `ClickHouse (${way.name}) differs on ${JSON.stringify(search)}`);
        way.times.push(ms);
      }
    }
  }
  const spread = (all) => ({ median: quantile(all, 0.5), p95: quantile(all, 0.95) });
  return {
    target: ROWS[name][0],
    auditql: { ...spread(times), cpu: cpu / times.length },
    clickhouse: { ...spread(best().times), way: best().name },
  };
}
