// What a screen reads of the columns, and that summaries never make a facet inexact.
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { createRandom } from '../../../src/server/sample/random.js';
import { columnKeyOf, tenantKeyOf } from '../../../src/store/columns/tables.js';
import { hex } from '../../bench/search/events.js';
import { forThisTest } from '../../faults/support.js';
import { append, range, tokenFor } from '../../support/events.js';
import { startGateway } from '../../support/index.js';

const columns = { sizes: [16, 256, 1024], largestBuilt: 256, groupRows: 32, compactFrom: 256, commonest: 8 };
const tuning = { columns, cacheBytes: 0, indexMs: 20 };
const KEYS_A_GROUP = columnKeyOf(1, 0) - columnKeyOf(0, 0);
const random = createRandom(27);
const zipf = (ranks) => Math.floor((ranks + 1) ** random.next()) - 1;
const events = range(0, 4096).map((i) => {
  const tenantId = `t${zipf(200)}`;
  return {
    tenantId,
    actor: `${zipf(4)}@${tenantId}`,
    action: `a${zipf(6)}`,
    // Nobody stands out, and the commonest values change from one segment to the next.
    source: `s${(i >> 8) + random.below(40)}`,
    target: `repo-${hex(random, 10)}`,
    message: i % 500 === 0 ? `Long ${'x'.repeat(2000)}` : 'Short',
  };
});
const SCREEN = `query ($query: String, $field: String = "actor", $first: Int = 2) { search(query: $query) {
  nodes { position } totalCount histogram { count } facet(field: $field, first: $first) { value count }
  actions: facet(field: "action") { count } } }`;

let gateway;
beforeAll(async () => {
  gateway = await startGateway({ tuning });
  await append(gateway, 'default', events);
  const built = `SELECT FROM auditql.column_segments WHERE ready AND size = 1024 AND kinds !~ '[?]'`;
  await vi.waitUntil(async () => (await gateway.sql(built)).length === 4, { timeout: 60_000 });
});
afterAll(() => gateway.close());

/** Runs a screen, and tells what its statements read. */
async function screen(variables, tenantId?, asked = gateway) {
  const token = tenantId && (await tokenFor(asked, { restriction: { tenantId } }));
  const spy = vi.spyOn(asked.db, 'search');
  const { search } = await asked.data(SCREEN, variables, token);
  const results = await Promise.all(spy.mock.results.map(({ value }) => value));
  const rowsFrom = (table) => results.filter((_, i) => (spy.mock.calls[i][0] as any).text.includes(table));
  const read = {
    columns: rowsFrom('auditql.columns').flat(),
    summaries: rowsFrom('summaries'),
    events: rowsFrom('.events_'),
  };
  spy.mockRestore();
  return {
    ...search,
    read,
    groups: [...new Set(read.columns.map(([key]) => Math.floor(key / KEYS_A_GROUP)))],
  };
}

function commonest(matches, field, first) {
  const counts = new Map();
  for (const event of matches) counts.set(event[field], (counts.get(event[field]) ?? 0) + 1);
  const sorted = [...counts].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1));
  return sorted.slice(0, first).map(([value, count]) => ({ value, count }));
}

test.each(['t0', 't150'])(
  "the screen of %s reads that tenant's row groups, each column once, and no others",
  async (tenant) => {
    const own = events.filter(({ tenantId, action }) => tenantId === tenant && action !== 'a1');
    const { totalCount, facet, groups, read } = await screen({ query: '-action=a1' }, tenant);
    expect([totalCount, facet]).toEqual([own.length, commonest(own, 'actor', 2)]);

    const held = await gateway.sql('SELECT * FROM auditql.row_groups WHERE id = ANY($1)', [groups]);
    const key = tenantKeyOf(tenant);
    expect(held.filter(({ first_key, last_key }) => first_key > key || last_key < key)).toEqual([]);
    const rows = held.reduce((sum, group) => sum + group.rows, 0);
    expect(rows).toBeLessThanOrEqual(
      Math.max(events.filter(({ tenantId }) => tenantId === tenant).length, 4 * 64),
    );
    // The positions, the tenant, the action and the actor.
    expect([read.columns.length, read.summaries]).toEqual([4 * groups.length, []]);
  },
);

test('the columns decide a needle in or beside an id, and read variables only for such a one', async () => {
  const own = events.filter(({ tenantId }) => tenantId === 't0');
  for (const [needle, readsVariables] of [
    ['repo-a', true],
    ['4', true],
    ['repo', false],
  ] as const) {
    const { totalCount, read } = await screen({ query: `target:${needle}` }, 't0');
    expect(totalCount).toBe(own.filter(({ target }) => target.includes(needle)).length);
    expect(read.columns.some((row) => row[3] !== null)).toBe(readsVariables);
    // The page, and the times of the first and the last match.
    expect(read.events.length).toBeLessThanOrEqual(3);
  }
});

test("everyone's unfiltered screen reads no row group", async () => {
  const { facet, groups } = await screen({});
  expect([facet, groups]).toEqual([commonest(events, 'actor', 2), []]);
});

test("everyone's filtered facet reads no dictionary while some values stand out", async () => {
  const { facet, read } = await screen({ query: '-action=a5' });
  expect(facet).toEqual(
    commonest(
      events.filter(({ action }) => action !== 'a5'),
      'actor',
      2,
    ),
  );
  const ofActors = read.columns.filter(([key]) => key % KEYS_A_GROUP === columnKeyOf(0, 1));
  expect([ofActors.length > 0, ofActors.filter((row) => row[2] !== null)]).toEqual([true, []]);
});

test('a facet is exact whether or not the summaries prove it, and where columns leave values out', async () => {
  const queries = {
    '': () => true,
    'action=a0': ({ action }) => action === 'a0',
    '-action=a0': ({ action }) => action !== 'a0',
    'action=a5 target:7': ({ action, target }) => action === 'a5' && target.includes('7'),
    'message:Long OR source=s20': ({ message, source }) => message !== 'Short' || source === 's20',
  };
  const fields = fc.constantFrom('actor', 'source', 'message', 'target', 'action');
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.keys(queries)),
    fields,
    fc.integer({ min: 1, max: 12 }),
    async (query, field, first) => {
      expect((await screen({ query, field, first })).facet).toEqual(
        commonest(events.filter(queries[query]), field, first),
      );
    },
  );
  await fc.assert(property, { seed: 27, numRuns: 80 });
});

test('AUDITQL_CACHE_MIB sets the cache, which spares a repeated screen its columns', async () => {
  for (const [mib, readsAgain] of [
    ['1', false],
    ['0', true],
  ] as const) {
    const other = await forThisTest(
      startGateway({ beside: gateway, tuning: { columns }, env: { AUDITQL_CACHE_MIB: mib } }),
    );
    await screen({ query: 'action=a0' }, 't0', other);
    expect((await screen({ query: 'action=a1' }, 't0', other)).groups.length > 0).toBe(readsAgain);
  }
});
