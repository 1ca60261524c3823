import { createHash } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { isBinary } from '../../../src/store/db/binary.js';
import { sql } from '../../../src/store/db/sql.js';
import { append, range, tokenFor } from '../../support/events.js';
import { startGateway } from '../../support/index.js';

const EVENTS = 40_000;
const idOf = (i) => createHash('md5').update(String(i)).digest('hex');

let gateway;
beforeAll(async () => {
  gateway = await startGateway({ tuning: { partitionSize: 10_000, indexMs: 50 } });
  for (let from = 0; from < EVENTS; from += 10_000) {
    const events = range(from, from + 10_000).map((i) => ({
      message: `request ${idOf(i)}`,
      actor: `user${i % 5000}`,
      tenantId: i % 400 === 0 ? 'small' : 'large',
      timestamp: new Date(Date.UTC(2024, 0, 1) + i * 8640 - 1000).toISOString(),
      receivedAt: new Date(Date.UTC(2024, 0, 1) + i * 8640).toISOString(),
    }));
    await gateway.data('mutation ($events: [EventInput!]!) { logEvents(events: $events) { count } }', {
      events,
    });
  }
  await append(gateway, 'default', [{ message: 'today' }]);
  for (const table of ['segments', 'column_segments']) {
    const covered = `SELECT sum(size)::int AS n FROM auditql.${table} WHERE ready`;
    await vi.waitUntil(async () => (await gateway.sql(covered))[0].n === 39_936, { timeout: 100_000 });
  }
  await gateway.sql('ANALYZE auditql.events_1');
});
afterAll(() => gateway.close());

/** Runs a search, then each of its statements again under EXPLAIN, and gives the steps that read events. */
async function scansOf(args, fields = 'nodes { message }', token?) {
  const spy = vi.spyOn(gateway.db, 'search');
  await gateway.data(`{ search(${args}) { ${fields} } }`, {}, token);
  const statements = spy.mock.calls.map(([statement]) => statement);
  spy.mockRestore();

  const steps = [];
  const walk = (step) => [steps.push(step), step.Plans?.forEach(walk)];
  for (const statement of statements.filter((each) => !isBinary(each))) {
    const [row] = await gateway.db.query(sql`EXPLAIN (ANALYZE, FORMAT JSON) ${statement}`);
    walk(row['QUERY PLAN'][0].Plan);
  }
  const scans = steps.filter(
    (step) => step['Relation Name']?.startsWith('events_') && step['Actual Loops'] > 0,
  );
  const rowsOf = (step) =>
    (step['Actual Rows'] + (step['Rows Removed by Filter'] ?? 0)) * step['Actual Loops'];
  return {
    statements,
    nodes: steps.map((step) => step['Node Type']),
    partitions: [...new Set(scans.map((step) => step['Relation Name']))].sort(),
    indexes: steps.flatMap((step) => step['Index Name'] ?? []),
    rows: scans.reduce((sum, step) => sum + rowsOf(step), 0),
  };
}

// A Citus coordinator shows only one worker's part of a plan.
describe('on one server', () => {
  const plan = (name, body) =>
    test(name, async ({ skip }) => {
      if (await gateway.db.isDistributed()) skip();
      await body();
    });

  plan('an exact match uses the index of its field', async () => {
    const { indexes, rows } = await scansOf('query: "actor=\\"user77\\""');
    expect(indexes).toEqual(expect.arrayContaining(range(0, 4).map((i) => `events_1_${i}_f1`)));
    expect(rows).toBeLessThanOrEqual(9);
  });

  plan('a time window reads only its own partitions', async () => {
    const all = 'nodes { message } totalCount facet(field: "actor") { value } histogram { count }';
    const day = await scansOf('query: "ab" start: "2024-01-02" end: "2024-01-02"', all);
    expect(day.partitions).toEqual(['events_1_1']);
    const days = await scansOf('query: "ab received_at>2024-01-02T12:00Z received_at<2024-01-04"', all);
    expect(days.partitions).toEqual(['events_1_1', 'events_1_2']);
  });

  plan('a span of either time reads only the segments that it touches', async () => {
    const span = (field) => `${field}>=2024-01-04T15:00Z ${field}<=2024-01-04T15:10Z`;
    const { rows } = await scansOf(`query: "${span('received_at')} OR ${span('timestamp')}"`, 'totalCount');
    expect(rows).toBeLessThan(8192 + 200);
  });

  plan('a short needle that is absent reads only the newest events', async () => {
    for (const query of ['zz', 'qzq', 'tenant_id=large -request']) {
      expect((await scansOf(`query: "${query}"`)).rows).toBeLessThan(2100);
    }
  });

  plan("a tenant's screen reads its page and the newest events, and evaluates its filter once", async () => {
    const screen = `nodes { message } totalCount histogram { count }
      a: facet(field: "actor") { count } b: facet(field: "tenant_id") { count }`;
    const token = await tokenFor(gateway, { restriction: { tenantId: 'large' } });
    await scansOf('query: ""', screen, token);
    const { rows, statements } = await scansOf('query: "ques -actor=user3"', screen, token);
    expect(rows).toBeLessThan(300);
    // One finds the matches among the newest events, and one fetches the page.
    expect(statements.filter(({ values }) => values.includes('%ques%'))).toHaveLength(2);
  });

  plan('a rare substring reads a few blocks, for a page, a count and a facet', async () => {
    for (const [i, fields] of [
      'nodes { message }',
      'totalCount',
      'facet(field: "actor") { value }',
    ].entries()) {
      const query = `query: "${idOf(123 + i).slice(4, 20)} OR message:${idOf(30_000).slice(0, 16)}"`;
      const { rows } = await scansOf(query, fields);
      expect(rows).toBeGreaterThanOrEqual(128);
      expect(rows).toBeLessThan(1000);
    }
  });

  plan("a tenant's page reads few events, whether the tenant is small or the term is rare", async () => {
    const [small, large] = await Promise.all(
      ['small', 'large'].map((tenantId) => tokenFor(gateway, { restriction: { tenantId } })),
    );
    expect((await scansOf('query: "request"', undefined, small)).rows).toBeLessThanOrEqual(110);
    expect((await scansOf(`query: "${idOf(7)}"`, undefined, large)).rows).toBeLessThan(1000);
  });

  plan(
    'a page that no index helps reads partitions one by one, which lets each be read in parallel',
    async () => {
      await gateway.restart({ tuning: { indexMs: Infinity } });
      await gateway.sql('TRUNCATE auditql.column_segments CASCADE');
      const { partitions, nodes } = await scansOf('query: "zz"');
      expect(partitions).toHaveLength(5);
      expect(nodes.filter((type) => type.endsWith('Append'))).toEqual([]);
    },
  );
});

test('a bare term runs its regular expression on no event that lacks escapes, though some fields are absent', async () => {
  const { statements } = await scansOf(`query: "${idOf(7)}"`);
  const { text, values } = statements.find((statement) => statement.text.includes('~*'));
  // A pattern is compiled when it is first needed, and this one cannot be.
  const broken = values.map((value) => (String(value).startsWith('\\\\(') ? '(' : value));
  expect(broken).not.toEqual(values);
  expect((await gateway.sql(text, broken))[0].seen).toBe(1);
});
