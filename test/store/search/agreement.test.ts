import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import pino from 'pino';
import { readQuery } from '../../../src/query/check.js';
import { and } from '../../../src/query/filter.js';
import { matcher } from '../../../src/query/match.js';
import { buildColumns } from '../../../src/store/columns/build/builder.js';
import { createIndexer } from '../../../src/store/text-index/indexer.js';
import { append, makeLog, range, tokenFor } from '../../support/events.js';
import { startGateway } from '../../support/index.js';
import { byCodePoint, plainGroups } from '../../support/groups.js';
import { address, jsonTerm, jsonText, patternOf } from './generated-json.js';

const SHAPE = { block: 2, sizes: [16, 64], largestBuilt: 64 };
const COLUMNS = { sizes: [4, 16, 64], largestBuilt: 16, groupRows: 12, compactFrom: 64, commonest: 4 };
const TUNING = { partitionSize: 96, index: SHAPE, columns: COLUMNS, indexMs: Infinity };
/** For a long run: AUDITQL_TEST_RUNS=20 AUDITQL_TEST_SEED=1. */
const RUNS = Number(process.env.AUDITQL_TEST_RUNS ?? 1);
const SEED = Number(process.env.AUDITQL_TEST_SEED ?? 20261221);
const TENANTS = ['big', 'big', 'big', 'big', 'big', 'big', 'big', 'Big', 'Big', 'mid', 'mid', 'one'];
const TYPES = {
  a: 'STRING',
  b: 'STRING',
  note: 'STRING',
  tenant_id: 'STRING',
  doc: 'STRING',
  ip: 'STRING',
  hidden: 'NON_INDEXED_STRING',
  n: 'INTEGER',
  serial: 'INTEGER',
  ok: 'BOOLEAN',
  due: 'DATETIME',
  at: 'DATETIME',
};
const PIECES = [
  ...[
    '%',
    '_',
    '\\',
    '"',
    "'",
    ' ',
    '\n',
    '\x01',
    '{',
    '}',
    ',',
    'NULL',
    '$1',
    '\0',
    '\ud83e',
    'é',
    'e\u0301',
    '田中',
    '🦖',
  ],
  ...['alpha', 'Alpha', 'bravo', 'charlie', 'delta', 'echo', 'foxtrot', '2024-01-01T00:00:00.000Z'],
];
const TIMES = [
  '2024-01-01',
  '2024-01-01T00:01Z',
  '2024-01-01T00:02:30Z',
  '2024-01-01T01:03+01:00',
  '2023-12-31',
];

const word = fc.array(fc.constantFrom(...PIECES), { maxLength: 3 }).map((pieces) => pieces.join(''));
const text = fc.oneof(
  { weight: 12, arbitrary: word },
  { weight: 6, arbitrary: fc.uuid().map((id) => id.slice(-12)) },
  { weight: 1, arbitrary: fc.base64String({ minLength: 3000, maxLength: 4000 }) },
);
/** Each is unique, but few are left once their numbers and ids are taken out. */
const note = fc
  .tuple(
    fc.constantFrom('Sent # to bravo', 'GET /a/#/#', '10.#.#.7', 'É #', '{"k":"\\u0041#"}', '{"id":#}', '#'),
    fc.oneof(
      fc.nat(999),
      fc.nat().map((n) => n.toString(16).toUpperCase()),
    ),
    fc.nat(30),
  )
  .map(([form, id, n]) => form.replace('#', String(id)).replace('#', String(n)));
const fields = fc.record(
  {
    a: text,
    note,
    tenant_id: fc.constantFrom(...TENANTS),
    doc: jsonText,
    ip: address,
    b: word,
    hidden: word,
    late: text,
    n: fc.integer({ min: -3, max: 3 }),
    ok: fc.boolean(),
    due: fc.constantFrom(...TIMES),
  },
  { requiredKeys: [], noNullPrototype: true },
);

/** Mostly a little late. Some are far off, equal to others, too exact for a double, or missing. */
function ownTime(i) {
  if ((i % 11 === 0 && i < 300) || (i >= 192 && i < 256)) return undefined;
  if (i % 97 === 1)
    return ['0001-01-01T00:00:00Z', '9999-12-31T23:59:59.999998Z', '1969-12-31T23:59:59.5Z'][i % 3];
  const late = i % 13 === 0 ? 90_000 : (i * 7919) % 5000;
  const time = new Date(
    Date.UTC(2024, 0, 1) + Math.floor(i / 3) * 2000 - (i % 4 ? late : 2000),
  ).toISOString();
  return i % 7 === 0 ? time.replace('Z', `${100 + i}Z`) : time;
}

let gateway, name, log, stored, queries, tokens;

beforeAll(async () => {
  gateway = await startGateway({ tuning: TUNING });
  name = await makeLog(gateway, TYPES);
  const events = fc.sample(fields, { seed: SEED, numRuns: 411 }).map(({ late, ...rest }, i) => ({
    receivedAt: new Date(Date.UTC(2024, 0, 1) + Math.floor(i / 3) * 2000).toISOString(),
    // Too many values for a dictionary, but in step with the positions.
    fields: { ...rest, ...(i >= 150 && { late }), ...(i % 5 > 0 && { serial: i + (i % 7) }), at: ownTime(i) },
  }));
  stored = (await append(gateway, name, events.slice(0, 150))).events;
  await buildIndex();
  await gateway.data(
    `mutation { addFields(log: "${name}", fields: { name: "late", type: STRING }) { name } }`,
  );
  stored.push(...(await append(gateway, name, events.slice(150))).events);
  queries = queriesOver(stored);
  tokens = {};
  for (const tenant of new Set(TENANTS))
    tokens[tenant] = await tokenFor(gateway, { restriction: { tenantId: tenant } });
});
afterAll(() => gateway.close());

async function buildIndex() {
  const admin = await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`);
  const current = await gateway.audit.logs.current(admin, await gateway.audit.logs.get(admin, name));
  log = current.log;
  const options = {
    db: gateway.db,
    logger: pino({ level: 'silent' }),
    shape: SHAPE,
    signal: new AbortController().signal,
  };
  async function build() {
    const built = await Promise.all([
      createIndexer(options)(log, current.head, 0),
      buildColumns({ ...options, shape: COLUMNS }, log, current.head, 0),
    ]);
    return built.every(Boolean);
  }
  // As two gateways would.
  await Promise.all([build(), build()]);
  return build();
}

function queriesOver(events) {
  const quoted = (value) => `"${value.replace(/["\\]/g, '\\$&')}"`;
  const whole = fc.constantFrom(
    ...events
      .flatMap(({ fields }) => [fields.a, fields.b, fields.late, fields.note])
      .filter((v) => v !== undefined),
  );
  const notes = fc.constantFrom(...events.flatMap(({ fields }) => fields.note ?? []));
  const partOf = (values) =>
    fc.tuple(values, fc.nat(4000), fc.integer({ min: 1, max: 14 })).map(([value, at, length]) => {
      const points = [...value];
      return points
        .slice(at % (points.length || 1))
        .slice(0, length)
        .join('');
    });
  const part = partOf(whole);
  const needle = fc.oneof(whole, part, part, word).map(quoted);
  const compare = fc.constantFrom(':', '=', '!=', '<', '<=', '>', '>=');
  const glue = (...parts) => fc.tuple(...parts).map((pieces) => pieces.join(''));
  const term = fc.oneof(
    { weight: 3, arbitrary: needle },
    { weight: 7, arbitrary: jsonTerm },
    { weight: 3, arbitrary: glue(fc.constantFrom('note:', 'note:', ''), partOf(notes).map(quoted)) },
    {
      weight: 3,
      arbitrary: fc.oneof(
        glue(fc.constant('note~'), patternOf(notes)),
        glue(fc.constantFrom('a~', 'b~'), patternOf(whole)),
      ),
    },
    glue(fc.constantFrom('tenant_id=', 'tenant_id!='), fc.constantFrom(...TENANTS, '(big OR one)')),
    {
      weight: 4,
      arbitrary: glue(
        fc.constantFrom('a', 'b', 'late', 'note'),
        fc.constantFrom(':', ':', '=', '!='),
        needle,
      ),
    },
    glue(
      fc.constantFrom('a=', 'b='),
      fc.array(needle, { minLength: 2, maxLength: 12 }).map((values) => `(${values.join(' OR ')})`),
    ),
    glue(fc.constant('n'), compare, fc.integer({ min: -3, max: 3 })),
    glue(fc.constantFrom('n=0 ', 'n=1 ', 'b="" '), needle),
    glue(fc.constant('serial'), compare, fc.nat(420)),
    glue(fc.constant('ok:'), fc.boolean()),
    glue(fc.constantFrom('due', 'at', 'received_at'), compare, fc.constantFrom(...TIMES)),
  );
  return fc.letrec((tie) => ({
    query: fc.oneof(
      { maxDepth: 3, depthSize: 'medium' },
      term,
      tie('query').map((query) => `-(${query})`),
      fc
        .tuple(tie('query'), fc.constantFrom(' ', ' OR ', ' OR '), tie('query'))
        .map(([a, op, b]) => `(${a})${op}(${b})`),
    ),
  })).query;
}

const SEARCH = `query ($log: String, $query: String, $ignoreCase: Boolean, $order: Order, $timeField: String,
  $start: TimeBound, $end: TimeBound, $first: Int, $after: String, $last: Int, $before: String, $field: String!,
  $by: [String!]! = [], $distinct: String, $orderBy: GroupOrder, $groups: Int,
  $page: Boolean = false, $few: Boolean = false, $screen: Boolean = false) {
  search(log: $log, query: $query, ignoreCase: $ignoreCase, order: $order, timeField: $timeField, start: $start, end: $end,
    first: $first, after: $after, last: $last, before: $before) {
    ... @include(if: $page) { nodes { position } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } }
    few: totalCount(upTo: 7) @include(if: $few)
    ... @include(if: $screen) {
      totalCount
      facet(field: $field, first: 1000) { value count }
      top: facet(field: $field, first: 2) { value count }
      histogram(buckets: 5) { start end count }
      groups(by: $by, distinct: $distinct, orderBy: $orderBy, first: $groups) { values count distinct firstAt lastAt }
    }
  }
}`;

const subject = fc.constantFrom(
  'a',
  'b',
  'n',
  'ok',
  'due',
  'note',
  'tenant_id',
  'late',
  'doc.user',
  'received_at',
);
const groupings = fc
  .record({
    by: fc.array(subject, { maxLength: 4, size: 'xsmall' }),
    distinct: fc.option(subject),
    orderBy: fc.constantFrom('COUNT', 'DISTINCT', 'FIRST_AT', 'LAST_AT'),
    groups: fc.constantFrom(3, 1000),
  })
  .filter(({ distinct, orderBy }) => distinct || orderBy !== 'DISTINCT');
const windows = fc.record(
  {
    timeField: fc.constantFrom('at', 'at', 'due'),
    start: fc.constantFrom('2023-12-31T23:59:30.000000Z', '2024-01-01T00:01:00.000000Z'),
    end: fc.constantFrom('2024-01-01T00:02:30.000000Z', '2024-01-01T00:04:00.000200Z'),
  },
  { requiredKeys: [], noNullPrototype: true },
);

const tried = { all: 0, selective: 0 };

async function expectAgreement(seed, runs, asked = gateway) {
  const numRuns = runs * RUNS;
  const choices = [
    queries,
    fc.boolean(),
    fc.constantFrom(40, 40, 150, 1000),
    fc.constantFrom('b', 'n', 'ok', 'due', 'note', 'tenant_id'),
    fc.constantFrom(false, false, true),
    fc.constantFrom(undefined, undefined, 'big', 'big', 'mid', 'one'),
    windows,
    groupings,
  ] as const;
  const property = fc.asyncProperty(
    ...choices,
    async (query, oldestFirst, first, field, ignoreCase, tenant, window: any, grouping) => {
      const own = tenant ? [{ kind: 'equals', field: 'tenant_id', values: [tenant] } as const] : [];
      const timeOf = (event) => event.fields[window.timeField] ?? event.receivedAt;
      const expected = stored
        .filter(matcher(and([...own, readQuery(query, log.fields, ignoreCase).filter]), log.fields))
        .filter((event) => timeOf(event) >= (window.start ?? '') && timeOf(event) < (window.end ?? 'z'))
        .sort((a, b) => byCodePoint(timeOf(a), timeOf(b)));
      if (expected.length > 0 && expected.length < 20) tried.selective += 1;

      const variables = {
        log: name,
        query,
        ignoreCase,
        first,
        field,
        ...window,
        ...grouping,
        order: oldestFirst ? 'OLDEST_FIRST' : 'NEWEST_FIRST',
      };
      const ask = async (more) =>
        (await asked.data(SEARCH, { ...variables, ...more }, tokens[tenant])).search;
      // Alone, a page and a count that stops early each find their own matches. In a screen they share them.
      const pages = [await ask({ page: true })];
      const { few } = await ask({ few: true });
      const screen = await ask({ page: true, screen: true });
      expect(screen).toMatchObject(pages[0]);
      while (pages.at(-1).pageInfo.hasNextPage) {
        pages.push(
          await ask({ page: true, screen: pages.length === 1, after: pages.at(-1).pageInfo.endCursor }),
        );
      }
      const found = pages.flatMap((page) => page.nodes.map((node) => node.position));
      if (pages.length > 1) {
        const back = await ask({
          page: true,
          first: null,
          last: first,
          before: pages.at(-1).pageInfo.startCursor,
        });
        expect([back.nodes, back.pageInfo]).toEqual([pages.at(-2).nodes, pages.at(-2).pageInfo]);
      }
      expect(oldestFirst ? found : found.reverse()).toEqual(expected.map((event) => event.position));

      const { totalCount, facet, top, histogram, groups } = screen;
      expect(groups).toEqual(plainGroups(expected, grouping, timeOf).slice(0, grouping.groups));
      expect(totalCount).toBe(expected.length);
      expect(few).toBe(Math.min(7, expected.length));
      const counts = new Map();
      for (const value of expected.flatMap((event) => event.fields[field] ?? [])) {
        counts.set(String(value), (counts.get(String(value)) ?? 0) + 1);
      }
      expect(new Map(facet.map(({ value, count }) => [value, count]))).toEqual(counts);
      expect(top).toEqual(facet.slice(0, 2));
      // No bucket can end after the year 9999.
      const counted = expected.map(timeOf).filter((time) => time < '9999-12-31T23:59:59.999');
      expect(histogram.reduce((sum, bucket) => sum + bucket.count, 0)).toBe(counted.length);
      for (const { start, end, count } of histogram)
        expect(count).toBe(counted.filter((time) => time >= start && time < end).length);
    },
  );
  await fc.assert(property, { seed, numRuns, endOnFailure: true });
  tried.all += numRuns;
}

const segmentsIn = (table) =>
  gateway.sql(`SELECT start::int, size FROM auditql.${table} WHERE ready ORDER BY start`);
const inBoth = async (statement) => {
  for (const table of ['segments', 'column_segments']) await gateway.sql(statement(`auditql.${table}`));
};

test('SQL, the columns and the matcher agree while the indexes lag behind an added field', async () => {
  log = (await gateway.audit.logs.current(await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`), log))
    .log;
  await expectAgreement(SEED, 50);
});

test('they agree with everything built, by two gateways at once', async () => {
  expect(await buildIndex()).toBe(true);
  const large = range(0, 6).map((i) => ({ start: i * 64, size: 64 }));
  expect(await segmentsIn('segments')).toEqual([...large, { start: 384, size: 16 }]);
  expect(await segmentsIn('column_segments')).toEqual([
    ...large,
    { start: 384, size: 16 },
    { start: 400, size: 4 },
    { start: 404, size: 4 },
  ]);
  const [{ kinds }] = await gateway.sql(`SELECT string_agg(kinds, '') AS kinds FROM auditql.column_segments`);
  expect(new Set(kinds)).toEqual(new Set('ucn-'));
  const [{ templated }] = await gateway.sql('SELECT count(variables)::int AS templated FROM auditql.columns');
  expect(templated).toBeGreaterThan(10);
  await expectAgreement(SEED + 1, 120);
});

test('they agree on a gateway whose memory holds hardly a column, and few groups', async () => {
  const small = await startGateway({
    beside: gateway,
    tuning: { ...TUNING, cacheBytes: 12_000, countingBytes: 12_000 },
  });
  await expectAgreement(SEED + 4, 20, small).finally(small.close);
});

test('they agree when segments have gone, lost parts, or were left unfinished', async () => {
  await inBoth((table) => `DELETE FROM ${table} WHERE start IN (64, 320)`);
  await gateway.sql(
    'DELETE FROM auditql.segment_pages WHERE page % 2 = 0 AND segment_id = (SELECT id FROM auditql.segments WHERE start = 128)',
  );
  await gateway.sql(
    'DELETE FROM auditql.columns WHERE field % 2 = 0 AND row_group_id = (SELECT max(row_groups.id) FROM auditql.row_groups JOIN auditql.column_segments AS s ON s.id = segment_id WHERE start = 128)',
  );
  await gateway.sql('DELETE FROM auditql.column_summaries WHERE field % 3 = 0');
  await inBoth((table) => `UPDATE ${table} SET ready = false WHERE start = 192`);
  await gateway.sql('UPDATE auditql.segments SET log_version = 0 WHERE start = 256');
  await gateway.restart();
  await expectAgreement(SEED + 2, 50);
});

test("a dead builder's claim is respected for a minute, and then taken over", async () => {
  await inBoth((table) => `UPDATE ${table} SET claimed_at = now()`);
  expect(await buildIndex()).toBe(false);
  await inBoth((table) => `UPDATE ${table} SET claimed_at = now() - interval '61 seconds'`);
  expect(await buildIndex()).toBe(true);
});

test('they agree once a field has been made searchable, which no segment holds', async () => {
  await gateway.data(`mutation { makeSearchable(log: "${name}", field: "hidden") { name } }`);
  log = (await gateway.audit.logs.current(await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`), log))
    .log;
  await expectAgreement(SEED + 5, 30);
});

test('they agree with no index at all', async () => {
  await inBoth((table) => `TRUNCATE ${table} CASCADE`);
  await expectAgreement(SEED + 3, 40);
});

test('enough of those queries had a few matches, and not all or none', () => {
  expect(tried.selective).toBeGreaterThan(tried.all / 10);
});

test('so many bare terms that SQL leaves them to the recheck find what the matcher does', async () => {
  const query = [...range(0, 700).map((i) => `absent${i}`), 'foxtrot', 'München', '"/7"'].join(' OR ');
  const expected = stored.filter(matcher(readQuery(query, log.fields).filter, log.fields));
  const { search } = await gateway.data(SEARCH, { log: name, query, field: 'n', screen: true });
  expect([search.totalCount, expected.length > 20]).toEqual([expected.length, true]);
});
