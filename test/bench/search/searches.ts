import { deepStrictEqual } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRandom } from '../../../src/server/sample/random.js';
import { eventAt, hex, tenantAt, TENANTS, WORDS } from './events.js';
import { progress, quantile, timed } from './timing.js';

/** The systems take turns, so that a slow spell of the machine falls on them all. */
const ROUNDS = 5;
const SAMPLES_A_TURN = 41;
/** A system that is slow at a search gets fewer samples, but at least one a turn. */
const TURN_MS = 500;
const OVERVIEWS = 41;
const WARM_UP = 300;
/** A peer's way to search is given up once every sample has taken this many times its best way's median. */
const HOPELESS = 10;

export const anyEvent = (random, size) => eventAt(random.below(size), size);
export const requestId = (random, size) => anyEvent(random, size).message.slice(-33, -1);
export const largeTenant = (random) => tenantAt(random.below(3));
export const smallTenant = (random) => tenantAt(TENANTS - 1 - random.below(500));
function partOf(random, text, length) {
  const from = random.below(text.length - length + 1);
  return text.slice(from, from + length);
}
export const common = (random) => partOf(random, random.pick(WORDS), 5);
const rareLetters = (random) => Array.from({ length: 3 }, () => random.pick([...'qzjxQZ'])).join('');

/** Each makes a new search for every sample. */
export const SEARCHES = {
  'no filter': () => ({}),
  'rare, bare': (random, size) => ({ text: requestId(random, size) }),
  'rare, bare, 10 characters': (random, size) => ({ text: partOf(random, requestId(random, size), 10) }),
  'absent, bare': (random) => ({ text: hex(random, 16) }),
  'rare, in message': (random, size) => ({ field: 'message', text: requestId(random, size) }),
  'address prefix, in source': (random, size) => ({
    field: 'source',
    text: anyEvent(random, size).source.replace(/\d+$/, ''),
  }),
  'common, bare': (random) => ({ text: common(random) }),
  negation: (random) => ({ text: common(random), not: true }),
  '1 to 3 characters, common': (random) => ({
    text: partOf(random, random.pick(WORDS), 1 + random.below(3)),
  }),
  '3 characters, rare or absent': (random) => ({ text: rareLetters(random) }),
  'large tenant': (random) => ({ tenant: largeTenant(random) }),
  'small tenant': (random) => ({ tenant: smallTenant(random) }),
  'large tenant, common term': (random) => ({ tenant: largeTenant(random), text: common(random) }),
  'small tenant, common term': (random) => ({ tenant: smallTenant(random), text: common(random) }),
  'large tenant, absent term': (random) => ({ tenant: largeTenant(random), text: hex(random, 16) }),
  'small tenant, absent term': (random) => ({ tenant: smallTenant(random), text: hex(random, 16) }),
};

/** ClickHouse blocks this process. Afterwards it must notice which idle connections were closed meanwhile. */
const settle = () => sleep(100);

async function warmUp(search, make, random, size) {
  const until = performance.now() + 1000;
  for (let i = 0; i < WARM_UP && performance.now() < until; i++) await search(make(random, size));
}

/** Times each system on the same searches, and throws if any answer differs from ours. */
export async function timeSearches({ size, auditql, postgres, clickhouse }, name) {
  progress(name);
  await settle();
  const make = SEARCHES[name];
  const random = createRandom(Object.keys(SEARCHES).indexOf(name) + 1_000_003);
  const searches = Array.from({ length: ROUNDS * SAMPLES_A_TURN }, () => make(random, size));
  for (const { tenant } of searches) await auditql.tokenFor(tenant);
  const systems = {
    auditql: { default: auditql.page },
    scan: { default: (search) => postgres.page('plain', search) },
    trgm: {
      default: (search) => postgres.page('trgm', search),
      // With no condition that an index could serve, there is nothing to force.
      ...(searches[0].text?.length >= 3 &&
        !searches[0].not && { forced: (search) => postgres.page('trgm', search, true) }),
    },
    clickhouse: Object.fromEntries(
      clickhouse.tables.map((table) => [table, (search) => clickhouse.page(table, search)]),
    ),
  };

  const ways = Object.entries(systems).flatMap(([system, searchers]) =>
    Object.entries(searchers).map(([way, search]) => ({ system, way, search, samples: [] })),
  );
  const median = ({ samples }) => quantile(samples, 0.5);
  const bestOf = (system) =>
    ways.filter((each) => each.system === system).sort((a, b) => median(a) - median(b))[0];
  const answers = [];

  async function takeTurn({ system, way, search, samples }) {
    const until = performance.now() + TURN_MS;
    for (const each of searches.slice(samples.length, samples.length + SAMPLES_A_TURN)) {
      const { ms, result } = await timed(() => search(each));
      const expected = (answers[samples.length] ??= result);
      deepStrictEqual(result, expected, `${system} (${way}) differs on ${JSON.stringify(each)}`);
      samples.push(ms);
      if (performance.now() > until) return;
    }
  }

  for (let round = 0; round < ROUNDS; round++) {
    await settle();
    for (const each of ways) {
      if (round === 0) await warmUp(each.search, make, random, size);
      if (round < 2 || Math.min(...each.samples) <= HOPELESS * median(bestOf(each.system)))
        await takeTurn(each);
    }
  }
  return Object.fromEntries(
    Object.keys(systems).map((system) => {
      const best = bestOf(system);
      return [system, { way: best.way, median: median(best), p95: quantile(best.samples, 0.95) }];
    }),
  );
}

/** A count, a histogram and one facet together, with no filter. The first call is given apart: it may read columns. */
export async function timeOverview({ auditql, clickhouse }, field) {
  progress(`overview by ${field}`);
  await settle();
  const first = await timed(() => auditql.overview(field));
  const { histogram, ...rest } = first.result;
  const [origin, next] = [histogram[0].start, histogram[0].end].map((time) => Date.parse(time) / 1000);
  const theirs = () => clickhouse.overview(field, origin, next - origin);
  deepStrictEqual(theirs(), { ...rest, histogram: histogram.map((bucket) => bucket.count) });

  const times = { first: first.ms };
  for (const [system, work] of Object.entries({
    auditql: () => auditql.overview(field),
    clickhouse: theirs,
  })) {
    const samples = [];
    for (let i = 0; i < OVERVIEWS; i++) samples.push((await timed(work)).ms);
    times[system] = { median: quantile(samples, 0.5), p95: quantile(samples, 0.95) };
  }
  return times;
}
