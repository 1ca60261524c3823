import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { readQuery } from '../../../src/query/check.js';
import { matcher } from '../../../src/query/match.js';
import { createIndexer } from '../../../src/store/text-index/indexer.js';
import { append, makeLog, range } from '../../support/events.js';
import { startGateway } from '../../support/index.js';
import { address, jsonTerm, jsonText } from './generated-json.js';
import pino from 'pino';

const SHAPE = { block: 2, sizes: [16, 64], largestBuilt: 64 };
const SEED = 20261221;
const TYPES = {
  a: 'STRING',
  b: 'STRING',
  doc: 'STRING',
  ip: 'STRING',
  hidden: 'NON_INDEXED_STRING',
  n: 'INTEGER',
  ok: 'BOOLEAN',
  due: 'DATETIME',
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
const fields = fc.record(
  {
    a: text,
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

let gateway, name, log, stored, queries;

beforeAll(async () => {
  gateway = await startGateway({
    tuning: { partitionSize: 96, index: SHAPE, tallySizes: [8, 32], indexMs: Infinity },
  });
  name = await makeLog(gateway, TYPES);
  const events = fc.sample(fields, { seed: SEED, numRuns: 411 }).map(({ late, ...rest }, i) => ({
    receivedAt: new Date(Date.UTC(2024, 0, 1) + Math.floor(i / 3) * 2000).toISOString(),
    fields: i < 150 ? rest : { ...rest, late },
  }));
  stored = (await append(gateway, name, events.slice(0, 150))).events;
  await buildIndex();
  await gateway.data(
    `mutation { addFields(log: "${name}", fields: { name: "late", type: STRING }) { name } }`,
  );
  stored.push(...(await append(gateway, name, events.slice(150))).events);
  queries = queriesOver(stored);
});
afterAll(() => gateway.close());

async function buildIndex() {
  const admin = await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`);
  const current = await gateway.audit.logs.current(await gateway.audit.logs.get(admin, name));
  log = current.log;
  const options = {
    db: gateway.db,
    logger: pino({ level: 'silent' }),
    shape: SHAPE,
    signal: new AbortController().signal,
  };
  // As two gateways would.
  await Promise.all(
    [createIndexer(options), createIndexer(options)].map((index) => index(log, current.head, 0)),
  );
  return createIndexer(options)(log, current.head, 0);
}

function queriesOver(events) {
  const quoted = (value) => `"${value.replace(/["\\]/g, '\\$&')}"`;
  const whole = fc.constantFrom(
    ...events.flatMap(({ fields }) => [fields.a, fields.b, fields.late]).filter((v) => v !== undefined),
  );
  const part = fc.tuple(whole, fc.nat(4000), fc.integer({ min: 1, max: 14 })).map(([value, at, length]) => {
    const points = [...value];
    return points
      .slice(at % (points.length || 1))
      .slice(0, length)
      .join('');
  });
  const needle = fc.oneof(whole, part, part, word).map(quoted);
  const compare = fc.constantFrom(':', '=', '!=', '<', '<=', '>', '>=');
  const glue = (...parts) => fc.tuple(...parts).map((pieces) => pieces.join(''));
  const term = fc.oneof(
    { weight: 3, arbitrary: needle },
    { weight: 9, arbitrary: jsonTerm },
    {
      weight: 4,
      arbitrary: glue(fc.constantFrom('a', 'b', 'late'), fc.constantFrom(':', ':', '=', '!='), needle),
    },
    glue(
      fc.constantFrom('a=', 'b='),
      fc.array(needle, { minLength: 2, maxLength: 12 }).map((values) => `(${values.join(' OR ')})`),
    ),
    glue(fc.constant('n'), compare, fc.integer({ min: -3, max: 3 })),
    glue(fc.constantFrom('n=0 ', 'n=1 ', 'b="" '), needle),
    glue(fc.constant('ok:'), fc.boolean()),
    glue(fc.constantFrom('due', 'received_at'), compare, fc.constantFrom(...TIMES)),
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

const SEARCH = `query ($log: String, $query: String, $ignoreCase: Boolean, $order: Order, $first: Int, $after: String, $field: String!, $more: Boolean!) {
  search(log: $log, query: $query, ignoreCase: $ignoreCase, order: $order, first: $first, after: $after) {
    nodes { position } pageInfo { hasNextPage endCursor }
    ... @skip(if: $more) { totalCount few: totalCount(upTo: 7) facet(field: $field, first: 1000) { value count } histogram(buckets: 5) { start end count } }
  }
}`;

async function expectAgreement(seed, numRuns) {
  let selective = 0;
  const choices = [
    queries,
    fc.boolean(),
    fc.constantFrom(40, 150, 1000),
    fc.constantFrom('b', 'n', 'ok', 'due'),
    fc.constantFrom(false, false, true),
  ] as const;
  const property = fc.asyncProperty(...choices, async (query, oldestFirst, first, field, ignoreCase) => {
    const expected = stored.filter(matcher(readQuery(query, log.fields, ignoreCase).filter, log.fields));
    if (expected.length > 0 && expected.length < 20) selective += 1;

    const variables = {
      log: name,
      query,
      ignoreCase,
      first,
      field,
      order: oldestFirst ? 'OLDEST_FIRST' : 'NEWEST_FIRST',
    };
    const pages = [(await gateway.data(SEARCH, { ...variables, more: false })).search];
    while (pages.at(-1).pageInfo.hasNextPage) {
      pages.push(
        (await gateway.data(SEARCH, { ...variables, more: true, after: pages.at(-1).pageInfo.endCursor }))
          .search,
      );
    }
    const found = pages.flatMap((page) => page.nodes.map((node) => node.position));
    expect(oldestFirst ? found : found.reverse()).toEqual(expected.map((event) => event.position));

    const { totalCount, few, facet, histogram } = pages[0];
    expect(totalCount).toBe(expected.length);
    expect(few).toBe(Math.min(7, expected.length));
    const counts = new Map();
    for (const value of expected.flatMap((event) => event.fields[field] ?? [])) {
      counts.set(String(value), (counts.get(String(value)) ?? 0) + 1);
    }
    expect(new Map(facet.map(({ value, count }) => [value, count]))).toEqual(counts);
    expect(histogram.reduce((sum, bucket) => sum + bucket.count, 0)).toBe(expected.length);
    for (const { start, end, count } of histogram) {
      expect(count).toBe(expected.filter(({ receivedAt }) => receivedAt >= start && receivedAt < end).length);
    }
  });
  await fc.assert(property, { seed, numRuns, endOnFailure: true });
  expect(selective).toBeGreaterThan(numRuns / 10);
}

test('SQL and the matcher agree while the index lags behind an added field', async () => {
  log = (await gateway.audit.logs.current(log)).log;
  await expectAgreement(SEED, 100);
});

test('they agree with the whole index built, by two gateways at once', async () => {
  expect(await buildIndex()).toBe(true);
  const segments = await gateway.sql(
    'SELECT start::int, size FROM auditql.segments WHERE ready ORDER BY start',
  );
  expect(segments).toEqual([
    ...range(0, 6).map((i) => ({ start: i * 64, size: 64 })),
    { start: 384, size: 16 },
  ]);
  await expectAgreement(SEED + 1, 250);
});

test('they agree when segments have gone, lost pages, or were left unfinished', async () => {
  await gateway.sql('DELETE FROM auditql.segments WHERE start IN (64, 320)');
  await gateway.sql(
    'DELETE FROM auditql.segment_pages WHERE page % 2 = 0 AND segment_id = (SELECT id FROM auditql.segments WHERE start = 128)',
  );
  await gateway.sql('UPDATE auditql.segments SET ready = false, rows = 0, width = 0 WHERE start = 192');
  await expectAgreement(SEED + 2, 80);
});

test("a dead builder's claim is respected for a minute, and then taken over", async () => {
  await gateway.sql('UPDATE auditql.segments SET claimed_at = now()');
  expect(await buildIndex()).toBe(false);
  await gateway.sql(`UPDATE auditql.segments SET claimed_at = now() - interval '61 seconds'`);
  expect(await buildIndex()).toBe(true);
});

test('they agree with no index at all', async () => {
  await gateway.sql('TRUNCATE auditql.segments CASCADE');
  await expectAgreement(SEED + 3, 80);
});
