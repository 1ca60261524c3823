import { deepStrictEqual } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRandom } from '../../../src/server/sample/random.js';
import { EVENT_FIELDS, termOf } from '../search/auditql.js';
import { eventAt, eventsFrom, hex, tenantAt, TENANTS } from '../search/events.js';
import { anyEvent, common, largeTenant, requestId, SEARCHES, smallTenant } from '../search/searches.js';
import { progress, quantile, timed } from '../search/timing.js';
import { FACETS } from './clickhouse.js';

const ROUNDS = 3;
const WARM_UP_MS = 2000;
/** A peer's way is given up once every sample has taken this many times its best way's median. */
const HOPELESS = 2;
const TRIES = 3;

export const SCREEN = `query ($query: String, $start: TimeBound) {
  search(query: $query, start: $start) {
    nodes { ${EVENT_FIELDS} } totalCount histogram { start end count }
    ${FACETS.map((name) => `${name}: facet(field: "${name}") { value count }`).join(' ')}
  }
}`;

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
      if (search.text === undefined) search.from = 1 + random.below(size / 100);
      const key = JSON.stringify(search);
      // With more samples than there are common terms, some come again in a new window.
      if (asked.has(key) && random.below(1000) === 0)
        return { ...search, from: 1 + random.below(size / 100) };
      if (!asked.has(key)) return (asked.add(key), search);
    }
  };
}

export async function screenOf({ auditql, size }, search) {
  const query = [termOf(search), search.action && termOf({ field: 'action', exact: true, ...search.action })];
  const start = search.from && eventAt(search.from, size).received_at;
  return (await auditql.ask(search.tenant, SCREEN, { query: query.filter(Boolean).join(' '), start })).search;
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
  const isPage = name.startsWith('Page');
  const ours = async (search) =>
    isPage ? { answer: await auditql.page(search) } : compared(await screenOf(stage, search));
  const ways = clickhouse.tables.flatMap((table) =>
    (isPage ? [''] : clickhouse.ways).map((way) => ({
      name: `${table} ${way}`.trim(),
      run: (search, buckets) =>
        isPage ? clickhouse.page(table, search) : clickhouse.screen(table, way, search, buckets),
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
