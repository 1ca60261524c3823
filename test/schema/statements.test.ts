import { afterAll, beforeAll, expect, test } from 'vitest';
import { append, range } from '../support/events.js';
import { startGateway } from '../support/index.js';

let gateway, ids;
beforeAll(async () => {
  gateway = await startGateway({ tuning: { indexMs: Infinity, outboxMs: Infinity, upkeepMs: 3_600_000 } });
  const { events } = await append(
    gateway,
    'default',
    range(0, 1500).map((i) => ({ message: `m${i}`, actor: 'a' })),
  );
  ids = events.map((event) => event.id);
  await gateway.data('{ search { totalCount } }');
});
afterAll(() => gateway.close());

async function statementsOf(query, variables?) {
  const before = gateway.audit.stats().statements;
  await gateway.data(query, variables);
  return gateway.audit.stats().statements - before;
}

test('a page of 1,000 events with their logs costs as many statements as a page of 10', async () => {
  const page =
    'query ($first: Int) { search(first: $first) { nodes { message log { name tailCursor fields { name } } } } }';
  expect(await statementsOf(page, { first: 10 })).toBe(3);
  expect(await statementsOf(page, { first: 1000 })).toBe(3);
});

test('1,000 ids cost as many statements as 10', async () => {
  const nodes = 'query ($ids: [ID!]!) { nodes(ids: $ids) { ... on Event { message log { name } } } }';
  expect(await statementsOf(nodes, { ids: ids.slice(0, 10) })).toBe(2);
  expect(await statementsOf(nodes, { ids: ids.slice(0, 1000) })).toBe(2);
});

test('a count is computed only when asked for, by arithmetic or once', async () => {
  expect(await statementsOf('{ search(query: "actor=a") { notices } }')).toBe(1);
  expect(await statementsOf('{ search { totalCount } }')).toBe(1);
  expect(await statementsOf('{ search(query: "actor=a") { totalCount } }')).toBe(2);
  expect(await statementsOf('{ search(query: "actor=a") { totalCount } }')).toBe(1);
});
