import { afterAll, beforeAll, expect, test } from 'vitest';
import { append, codeOf, makeLog, positions, range, tokenFor } from '../support/events.js';
import { startGateway } from '../support/index.js';

const CREATE = 'mutation ($input: CreateLogInput!) { createLog(input: $input) { name } }';
const ADD =
  'mutation ($log: String!, $fields: [FieldInput!]!) { addFields(log: $log, fields: $fields) { fields { name } } }';

let gateway, other;
beforeAll(async () => {
  gateway = await startGateway({ tuning: { partitionSize: 16 } });
  other = await startGateway({ beside: gateway });
});
afterAll(() => other.close().then(() => gateway.close()));

test('a field added through one gateway is at once written and searched through another', async () => {
  const log = await makeLog(gateway);
  await append(
    other,
    log,
    range(0, 20).map(() => ({ message: 'before' })),
  );
  const token = await tokenFor(gateway, { restriction: { fields: { region: 'north' } } });
  expect(await positions(other, log, '', token)).toEqual([]);

  const fields = [{ name: 'region', type: 'STRING' }];
  await gateway.data(ADD, { log, fields });
  await gateway.data(ADD, { log, fields });
  await append(
    other,
    log,
    range(0, 20).map((i) => ({ message: 'after', fields: { region: i % 19 ? 'south' : 'north' } })),
  );
  expect(await positions(other, log, '', token)).toEqual([20, 39]);
  expect(await positions(other, log, 'north')).toEqual([20, 39]);
  expect(await positions(other, log, 'region!=south')).toEqual([...range(0, 21), 39]);
});

test.each([
  [{ name: 'a b' }, 'BAD_USER_INPUT', /cannot name a log/],
  [{ name: 'default' }, 'CONFLICT', /already a log/],
  [{ name: 'x', fields: [] }, 'BAD_USER_INPUT', /at least one field/],
  [{ name: 'x', fields: [{ name: 'Actor', type: 'STRING' }] }, 'BAD_USER_INPUT', /cannot name a field/],
  [{ name: 'x', fields: [{ name: 'received_at', type: 'DATETIME' }] }, 'BAD_USER_INPUT', /Every log has/],
  [
    { name: 'x', fields: range(0, 2).map(() => ({ name: 'a', type: 'STRING' })) },
    'BAD_USER_INPUT',
    /given twice/,
  ],
  [
    { name: 'x', fields: range(0, 201).map((i) => ({ name: `f${i}`, type: 'STRING' })) },
    'LIMIT_EXCEEDED',
    /200 fields/,
  ],
  [{ name: 'x', retentionDays: 0 }, 'BAD_USER_INPUT', /Retention must be/],
])('a wrong log is refused with its cause (%#)', async (input, code, message) => {
  const { errors } = await gateway.gql(CREATE, { input });
  expect(errors).toMatchObject([{ message: expect.stringMatching(message), extensions: { code } }]);
});

test('a field cannot be changed, or added as required', async () => {
  const add = async (field) => codeOf(await gateway.gql(ADD, { log: 'default', fields: [field] }));
  expect(await add({ name: 'actor', type: 'INTEGER' })).toBe('CONFLICT');
  expect(await add({ name: 'more', type: 'STRING', required: true })).toBe('BAD_USER_INPUT');
});

test('a log of 200 fields takes the longest query', async () => {
  const names = range(0, 200).map((i) => `c${i}`);
  const log = await makeLog(gateway, Object.fromEntries(names.map((name) => [name, 'STRING'])));
  await append(gateway, log, [
    { fields: Object.fromEntries(names.map((name) => [name, `<${name}>`])) },
    { fields: { c198: 'w10', c199: '23.' } },
    { fields: { c199: 'w1023.' } },
  ]);
  expect(
    await positions(
      gateway,
      log,
      range(0, 1024)
        .map((i) => `w${i}.`)
        .join(' OR '),
    ),
  ).toEqual([2]);
  expect(await positions(gateway, log, 'c199="<c199>"')).toEqual([0]);
  const { search } = await gateway.data(`{ search(log: "${log}", last: 1) { nodes { fields } } }`);
  expect(Object.keys(search.nodes[0].fields)).toEqual(names);
});

test('making and changing a log is recorded in the system log', async () => {
  const log = await makeLog(gateway);
  await gateway.data(ADD, { log, fields: [{ name: 'n', type: 'INTEGER' }] });
  await gateway.data(`mutation { setRetention(log: "${log}", days: 30) { retentionDays } }`);
  const { search } = await gateway.data(
    `{ search(log: "system", query: "target=${log}", order: OLDEST_FIRST) { nodes { actor action } } }`,
  );
  expect(search.nodes).toEqual(
    ['log.create', 'log.add_fields', 'log.set_retention'].map((action) => ({ actor: 'admin', action })),
  );
});

test('ids fetch events, logs and saved queries again, and any other id is null', async () => {
  const log = await makeLog(gateway);
  const { events } = await append(gateway, log, [{ message: 'a' }, { message: 'b' }]);
  const { saveQuery } = await gateway.data(
    `mutation { saveQuery(input: { name: "s", query: "a", log: "${log}" }) { id log { id } } }`,
  );
  const unknown = ['Event:1:99', 'Event:9999999999:0', 'Event:1:-1', 'Log:x', 'SavedQuery:\0', 'Query:1'].map(
    btoa,
  );
  const { nodes } = await gateway.data(
    'query ($ids: [ID!]!) { nodes(ids: $ids) { __typename ... on Event { message } ... on Log { name } ... on SavedQuery { name } } }',
    { ids: [events[1].id, saveQuery.log.id, saveQuery.id, events[0].id, '', '%', ...unknown] },
  );
  expect(nodes).toEqual([
    { __typename: 'Event', message: 'b' },
    { __typename: 'Log', name: log },
    { __typename: 'SavedQuery', name: 's' },
    { __typename: 'Event', message: 'a' },
    ...range(0, 8).map(() => null),
  ]);
});

test('logsConnection pages both ways through the logs that a caller may use, with exact flags', async () => {
  const names = ['page-a', 'page-b', 'page-c', 'page-d', 'page-e'];
  for (const name of names) await gateway.data(CREATE, { input: { name } });
  const token = await tokenFor(gateway, { logs: [...names, 'system'] });
  const PAGE = `query ($first: Int, $after: String, $last: Int, $before: String) {
    logsConnection(first: $first, after: $after, last: $last, before: $before) {
      edges { cursor node { name } } pageInfo { hasPreviousPage hasNextPage } } }`;
  async function page(args) {
    const { edges, pageInfo } = (await gateway.data(PAGE, args, token)).logsConnection;
    return [
      pageInfo.hasPreviousPage,
      edges.map(({ node }) => node.name.at(-1)).join(''),
      pageInfo.hasNextPage,
    ];
  }
  const [a, b, , d, e] = (await gateway.data(PAGE, {}, token)).logsConnection.edges.map(
    ({ cursor }) => cursor,
  );

  expect(await page({ first: 2 })).toEqual([false, 'ab', true]);
  expect(await page({ first: 2, after: b })).toEqual([true, 'cd', true]);
  expect(await page({ first: 3, after: b })).toEqual([true, 'cde', false]);
  expect(await page({ first: 2, after: e })).toEqual([true, '', false]);
  expect(await page({ last: 2 })).toEqual([true, 'de', false]);
  expect(await page({ last: 3, before: d })).toEqual([false, 'abc', true]);
  expect(await page({ first: 9, after: a, before: e })).toEqual([true, 'bcd', true]);
  expect(codeOf(await gateway.gql(PAGE, { after: 'not a cursor' }))).toBe('BAD_USER_INPUT');

  const both = await gateway.data('{ logs { name } logsConnection(first: 1000) { nodes { name } } }');
  expect(both.logsConnection.nodes).toEqual(both.logs);
});

test('a consistency proof, which holds the hashes of other tenants, needs READ', async () => {
  const log = await makeLog(gateway);
  await append(gateway, log, [
    { message: 'a', tenantId: 'acme' },
    { message: 'b', tenantId: 'globex' },
  ]);
  const PROOF = 'query ($log: String) { log(name: $log) { consistencyProof(from: 1, to: 2) } }';
  const ask = async (scopes) =>
    gateway.gql(PROOF, { log }, await tokenFor(gateway, { scopes, restriction: { tenantId: 'acme' } }));
  expect(codeOf(await ask(['WRITE']))).toBe('FORBIDDEN');
  expect((await ask(['READ'])).data.log.consistencyProof).toHaveLength(1);
});
