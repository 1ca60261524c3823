import { afterAll, beforeAll, expect, test } from 'vitest';
import { append, codeOf, tokenFor } from '../support/events.js';
import { startGateway } from '../support/index.js';

const SAVE = 'mutation ($input: SaveQueryInput!) { saveQuery(input: $input) { id } }';
const UPDATE =
  'mutation ($id: ID!, $input: UpdateSavedQueryInput!) { updateSavedQuery(id: $id, input: $input) { name query restriction } }';
const LIST = `query ($first: Int, $after: String, $last: Int) {
  savedQueries(first: $first, after: $after, last: $last) { nodes { name } pageInfo { hasNextPage hasPreviousPage endCursor } }
}`;

let gateway;
beforeAll(async () => {
  gateway = await startGateway();
  await append(
    gateway,
    'default',
    ['a', 'a', 'b'].map((actor, i) => ({ message: `login ${i}`, actor })),
  );
});
afterAll(() => gateway.close());

test('a saved query is run, narrowed, changed and deleted', async () => {
  const { id } = (
    await gateway.data(SAVE, { input: { name: 'logins', query: 'login', restriction: { actor: 'a' } } })
  ).saveQuery;
  const counts = async () => {
    const { node, search } = await gateway.data(
      'query ($id: ID!) { node(id: $id) { ... on SavedQuery { search { totalCount } } } search(savedQuery: $id, query: "1") { totalCount } }',
      { id },
    );
    return [node.search.totalCount, search.totalCount];
  };
  expect(await counts()).toEqual([2, 1]);
  expect(
    (await gateway.data(UPDATE, { id, input: { query: '-1', unrestricted: true } })).updateSavedQuery,
  ).toEqual({
    name: 'logins',
    query: '-1',
    restriction: {},
  });
  expect(await counts()).toEqual([2, 0]);
  expect(codeOf(await gateway.gql(UPDATE, { id, input: { query: 'actr:a' } }))).toBe('BAD_QUERY');

  const remove = () => gateway.gql('mutation ($id: ID!) { deleteSavedQuery(id: $id) }', { id });
  expect((await remove()).data).toEqual({ deleteSavedQuery: id });
  expect(codeOf(await remove())).toBe('NOT_FOUND');
});

test('a saved query needs a name of its own and a query that parses', async () => {
  const save = async (name, query) => codeOf(await gateway.gql(SAVE, { input: { name, query } }));
  expect(await save(' ', '')).toBe('BAD_USER_INPUT');
  expect(await save('twice', '(')).toBe('BAD_QUERY');
  expect(await save('twice', '')).toBeUndefined();
  expect(await save('twice', '')).toBe('CONFLICT');
});

test('saved queries are listed in pages, oldest first', async () => {
  const token = await tokenFor(gateway, {});
  for (const name of ['c', 'a', 'b']) await gateway.data(SAVE, { input: { name, query: '' } }, token);
  const list = async (variables) => {
    const { nodes, pageInfo } = (await gateway.data(LIST, variables, token)).savedQueries;
    return { names: nodes.map((node) => node.name), ...pageInfo };
  };
  const first = await list({ first: 2 });
  expect(first).toMatchObject({ names: ['c', 'a'], hasPreviousPage: false, hasNextPage: true });
  expect(await list({ after: first.endCursor })).toMatchObject({
    names: ['b'],
    hasPreviousPage: true,
    hasNextPage: false,
  });
  expect(await list({ last: 2 })).toMatchObject({ names: ['a', 'b'], hasPreviousPage: true });
});
