import { afterAll, beforeAll, expect, test } from 'vitest';
import { APPEND } from '../../auth/operations.js';
import { startGateway, type TestGateway } from '../../support/index.js';

/** Enough runs for a document to be compiled. */
const RUNS = 8;

let gateway: TestGateway;
let ids: string[];

beforeAll(async () => {
  gateway = await startGateway();
  const events = ['ann', 'bob', 'ann'].map((actor, i) => ({ actor, message: `"${i}" \`\${x}\` %s \u2028` }));
  ids = (await gateway.data(APPEND, { events })).logEvents.events.map(({ id }: any) => id);
});
afterAll(() => gateway.close());

const COUNT = '{ totalCount }';

test.each<[string, object?]>([
  [
    '{ search(first: 2) { edges { cursor node { id message status fields log { name } } } pageInfo { hasNextPage } } }',
  ],
  [
    '{ search { nodes { ...A } nodes { ...B hash } } } fragment A on Event { actor } fragment B on Node { id __typename }',
  ],
  ['{ a: search { nodes { actor } } b: search(order: OLDEST_FIRST) { nodes { message } } }'],
  ['{ a_b: search(first: 1) { nodes { actor } } a: search(first: 1) { b_nodes: nodes { message } } }'],
  ['query ($ids: [ID!]!) { nodes(ids: $ids) { __typename ... on Event { actor } ... on Log { name } } }'],
  [`query ($a: String!) { search(restriction: { fields: { actor: $a } }) ${COUNT} }`, { a: 'bob' }],
  [`query ($a: String!) { search(restriction: { actor: [$a] }) ${COUNT} }`, { a: 'bob' }],
  [`query ($r: Restriction) { search(restriction: $r) ${COUNT} }`, { r: { actor: 'bob' } }],
  [`query ($r: Restriction) { search(restriction: $r) ${COUNT} }`, { r: { actor: null } }],
  [`query ($r: Restriction = { actor: "bob" }) { search(restriction: $r) ${COUNT} }`],
  [`query ($r: Restriction = { fields: { actor: "%s %d" } }) { search(restriction: $r) ${COUNT} }`],
  [`query ($q: String! = "bob", $o: Order = OLDEST_FIRST) { search(query: $q, order: $o) ${COUNT} }`],
  [`query ($q: String, $log: String) { search(query: $q, log: $log) ${COUNT} }`, { q: null }],
  [`query ($toString: String, $__proto__: String) { search(query: $toString, log: $__proto__) ${COUNT} }`],
  [`query class ($new: String = "bob") { delete: search(query: $new) ${COUNT} }`],
  [`{ __proto__: search ${COUNT} constructor: viewer { subject } }`],
  [`{ search(query: ${JSON.stringify('"`${x}` %s"')}) ${COUNT} }`],
  [`{ search(query: ${JSON.stringify('"%% %d" OR bob')}) ${COUNT} }`],
  ['query ($no: Boolean!) { search { totalCount ... @skip(if: $no) { nodes { id } } } }', { no: true }],
  ['query ($id: ID = "x") { node(id: $id) { id } }', { id: null }],
  [`{ search(query: "actr:x") ${COUNT} }`],
  ['{ log { name checkpoint(size: 99) { size } } viewer { kind } }'],
  ['mutation { a: deleteSavedQuery(id: "x") b: createLog(input: { name: "never" }) { name } }'],
  ['mutation { deleteSavedQuery(id: "x") }'],
  [
    'mutation ($e: [EventInput!]!) { logEvents(events: $e, idempotencyKey: "k") { events { fields } } }',
    { e: { message: 'one', timestamp: '2024-01-01T00:00:00+01:00' } },
  ],
])('%s gives the same answer before and after it is compiled', async (document, given) => {
  // The comment keeps each case from finding another's compiled document.
  const query = `${document} # ${JSON.stringify(given)}`;
  const variables = { ids: [ids[0], 'none', ids[1]], ...given };
  const answers = [];
  for (let i = 0; i < RUNS; i++) answers.push(await gateway.gql(query, variables));
  expect(answers[0]).toHaveProperty('data');
  expect(JSON.stringify(answers[0])).not.toContain('INTERNAL_SERVER_ERROR');
  expect(answers).toEqual(Array(RUNS).fill(answers[0]));
});
