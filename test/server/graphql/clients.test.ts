// What Apollo, Relay and urql send beyond a plain request.
import { hash } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { append, codeOf, range, tokenFor } from '../../support/events.js';
import { startGateway, type TestGateway } from '../../support/index.js';
import { connect, expectRefusal, openStream, post } from './wire.js';

let gateway: TestGateway;
let acme: Record<string, string>;

beforeAll(async () => {
  gateway = await startGateway({ maxCost: 5000 });
  await append(
    gateway,
    'default',
    range(0, 6).map((i) => ({ message: `m${i}`, actor: 'ann', tenantId: i < 2 ? 'acme' : 'globex' })),
  );
  acme = { authorization: `Bearer ${await tokenFor(gateway, { restriction: { tenantId: 'acme' } })}` };
});
afterAll(() => gateway.close());

const ask = async (body: unknown, headers?: Record<string, string>) =>
  (await post(gateway, body, headers)).json();
const COUNT = '{ search { totalCount } }';

describe('a persisted query', () => {
  const byHash = (query: string) => ({
    extensions: { persistedQuery: { version: 1, sha256Hash: hash('sha256', query) } },
  });

  test('is asked for once, and then runs by its hash, also with GET and on a socket', async () => {
    const missed = await post(gateway, byHash(COUNT));
    expect(missed.status).toBe(200);
    expectRefusal(await missed.json(), 'PERSISTED_QUERY_NOT_FOUND', /^PersistedQueryNotFound$/);
    const answer = { data: { search: { totalCount: 6 } } };
    expect(await ask({ ...byHash(COUNT), query: COUNT })).toEqual(answer);
    expect(await ask(byHash(COUNT))).toEqual(answer);
    const search = new URLSearchParams({ extensions: JSON.stringify(byHash(COUNT).extensions) });
    const headers = { authorization: `Bearer ${gateway.adminKey}` };
    expect(await (await fetch(`${gateway.url}/graphql?${search}`, { headers })).json()).toEqual(answer);
    const socket = await connect(gateway);
    socket.send({ id: 'a', type: 'subscribe', payload: { query: '', ...byHash(COUNT) } });
    expect(await socket.answer('a')).toEqual(answer);
  });

  test('is not known to another tenant, nor taken from someone with no credential, nor kept if long', async () => {
    const [mine, open, long] = [`${COUNT} # mine`, '{ __typename }', `${COUNT} #${'x'.repeat(70_000)}`];
    for (const query of [mine, long]) expect((await ask({ ...byHash(query), query })).errors).toBeUndefined();
    expect((await ask({ ...byHash(open), query: open }, { authorization: '' })).errors).toBeUndefined();
    for (const answer of [
      await ask(byHash(mine), acme),
      await ask(byHash(open), { authorization: '' }),
      await ask(byHash(long)),
    ]) {
      expect(codeOf(answer)).toBe('PERSISTED_QUERY_NOT_FOUND');
    }
  });

  test('is refused under the hash of another', async () => {
    expectRefusal(await ask({ ...byHash('other'), query: COUNT }), 'BAD_USER_INPUT', /SHA-256/);
    expectRefusal(await ask({ extensions: { persistedQuery: { version: 2 } } }), 'BAD_USER_INPUT', /version/);
  });
});

describe('a batch', () => {
  test('answers each operation in its place, under the restriction, and one failure spoils no other', async () => {
    const queries = [COUNT, '{ viewr }', 'subscription { tail { cursor } }', '{ viewer { subject } }'];
    const answers = await ask(
      queries.map((query) => ({ query })),
      acme,
    );
    expect(answers.map((answer) => answer.data ?? codeOf(answer))).toEqual([
      { search: { totalCount: 2 } },
      'BAD_USER_INPUT',
      'BAD_USER_INPUT',
      { viewer: { subject: 'someone' } },
    ]);
    expect(JSON.stringify(answers)).not.toContain('http');
  });

  test('has the limits of one request', async () => {
    const batch = (n: number, query: string) => ask(Array(n).fill({ query }));
    expectRefusal(await batch(21, COUNT), 'LIMIT_EXCEEDED', /20 operations/);
    const costly = await batch(3, '{ search(first: 1000) { nodes { id } } }');
    expect(costly.map(codeOf)).toEqual([undefined, undefined, 'LIMIT_EXCEEDED']);
    expectRefusal(costly[2], 'LIMIT_EXCEEDED', /batch's cost is 6003/);
    const searches = await batch(20, '{ a: search { notices } b: search { notices } c: search { notices } }');
    expect(JSON.stringify(searches)).toMatch(/may hold 50 searches/);
  });

  test('counts each operation against the rate', async () => {
    const slow = await startGateway({ beside: gateway, requestsPerSecond: 3 });
    onTestFinished(slow.close);
    expect((await post(slow, Array(20).fill({ query: COUNT }))).status).toBe(429);
  });
});

describe('@defer', () => {
  const SCREEN =
    '{ search(first: 1) { nodes { message } ... @defer { facet(field: "tenant_id") { value count } } } }';
  const FACET = [
    { value: 'globex', count: 4 },
    { value: 'acme', count: 2 },
  ];

  function replaceFacet(facet: (real: () => Promise<unknown>) => Promise<unknown>) {
    const { search } = gateway.audit;
    const spy = vi.spyOn(gateway.audit, 'search').mockImplementation(async (...args) => {
      const found = await search(...args);
      return { ...found, facet: (...asked) => facet(() => found.facet(...asked)) } as typeof found;
    });
    onTestFinished(() => spy.mockRestore());
  }

  test('sends the page before its facet is counted', async () => {
    let release!: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    replaceFacet((real) => released.then(real));
    const [stream, socket] = [await openStream(gateway, SCREEN), await connect(gateway)];
    const id = socket.start(SCREEN);
    const first = { data: { search: { nodes: [{ message: 'm5' }] } }, hasNext: true };
    expect([await stream.next(), await socket.answer(id)]).toEqual([first, first]);
    release();
    const rest = { incremental: [{ data: { facet: FACET }, path: ['search'] }], hasNext: false };
    expect(await stream.next()).toEqual(rest);
    expect((await socket.until(() => socket.about(id)[1])).payload).toEqual(rest);
  });

  test('comes in parts for multipart/mixed, and whole for a client that takes only JSON', async () => {
    const parts = await post(
      gateway,
      { query: SCREEN },
      { accept: 'multipart/mixed;deferSpec=20220824,application/json' },
    );
    expect(parts.headers.get('content-type')).toMatch(/^multipart\/mixed/);
    expect(await parts.text()).toMatch(/"hasNext":true.*globex.*"hasNext":false/s);
    expect((await ask({ query: SCREEN }, { accept: 'application/json' })).data.search.facet).toEqual(FACET);
  });

  test('masks an error in a later part', async () => {
    replaceFacet(() => Promise.reject(new Error('SELECT secret')));
    const text = await (await post(gateway, { query: SCREEN }, { accept: 'multipart/mixed' })).text();
    expect(text).toContain('INTERNAL_SERVER_ERROR');
    expect(text).not.toContain('secret');
  });
});

test("Relay's page backward, which still has the default of `first`, is the page before the cursor", async () => {
  const PAGE = `query ($first: Int = 3, $last: Int, $before: String) {
    search(first: $first, last: $last, before: $before) { nodes { message } pageInfo { endCursor } } }`;
  const before = (await gateway.data(PAGE, { first: 5 })).search.pageInfo.endCursor;
  expect((await gateway.data(PAGE, { last: 2, before })).search.nodes).toEqual([
    { message: 'm3' },
    { message: 'm2' },
  ]);
  expect(codeOf(await gateway.gql(PAGE, { last: 2 }))).toBe('BAD_USER_INPUT');
});

test('a long number keeps its digits in a variable, a literal and a default, over HTTP and a socket', async () => {
  const fields = '{"message":{"id":1234567890123456789}}';
  const literal = '{ message: { id: 1234567890123456789 } }';
  const log = (head: string, value: string) =>
    JSON.stringify(`mutation ${head} { logEvents(events: [{ fields: ${value} }]) { events { message } } }`);
  const socket = await connect(gateway);
  for (const [id, payload] of [
    `{"query":${log('($f: JSONObject)', '$f')},"variables":{"f":${fields}}}`,
    `{"query":${log('', literal)}}`,
    `{"query":${log(`($f: JSONObject = ${literal})`, '$f')}}`,
  ].entries()) {
    socket.send(`{"id":"${id}","type":"subscribe","payload":${payload}}`);
    const answers = [await socket.answer(String(id))];
    // Often enough for the document to be compiled.
    for (let i = 0; i < 7; i++) answers.push(await ask(payload));
    for (const { data } of answers)
      expect(data.logEvents.events).toEqual([{ message: '{"id":1234567890123456789}' }]);
  }
});

test('eventEdge gives a proof for an id, and null for an event that the caller may not see', async () => {
  const [edge] = (await gateway.data('{ search(first: 1) { edges { node { id } proof { hashes } } } }'))
    .search.edges;
  const BY_ID = 'query ($id: ID!) { eventEdge(id: $id) { node { id } proof { hashes } } }';
  expect((await gateway.data(BY_ID, edge.node)).eventEdge).toEqual(edge);

  const { createToken, log } = {
    ...(await gateway.data(
      'mutation { createToken(input: { subject: "s", restriction: { tenantId: "none" } }) { token } }',
    )),
    ...(await gateway.data('{ log(name: "default") { id } }')),
  };
  expect(await gateway.data(BY_ID, edge.node, createToken.token)).toEqual({ eventEdge: null });
  expect(await gateway.data(BY_ID, log)).toEqual({ eventEdge: null });
});
