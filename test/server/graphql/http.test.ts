import { buildClientSchema, getIntrospectionQuery } from 'graphql';
import { serverAudits } from 'graphql-http';
import { pino } from 'pino';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { examplesFor } from '../../../src/server/graphql/graphiql/examples.js';
import { APPEND, VIEWER } from '../../auth/operations.js';
import { startGateway, type TestGateway } from '../../support/index.js';
import { connect, expectRefusal, openSocket, openStream, post, type Socket } from './wire.js';

const APP = 'https://app.example';
const logged: string[] = [];
let gateway: TestGateway;
let socket: Socket;

beforeAll(async () => {
  const logger = pino({ level: 'error' }, { write: (line) => void logged.push(line) });
  gateway = await startGateway({ allowedOrigins: [APP], logger });
  socket = await connect(gateway);
});
afterAll(() => gateway.close());

test('every audit of the graphql-http suite passes', async () => {
  const results = await Promise.all(serverAudits({ url: `${gateway.url}/graphql` }).map(({ fn }) => fn()));
  expect(results.length).toBeGreaterThan(50);
  expect(
    results.flatMap((result) => (result.status === 'ok' ? [] : `${result.name}: ${result.reason}`)),
  ).toEqual([]);
});

describe('with no credential', () => {
  test('introspection works, also beside a stale one', async () => {
    const anonymous = await connect(gateway, null);
    const query = getIntrospectionQuery({ inputValueDeprecation: true, specifiedByUrl: true });
    for (const answer of [
      gateway.gql(query, {}, null),
      gateway.gql(query, {}, 'stale'),
      anonymous.gql(query),
    ]) {
      expect(buildClientSchema((await answer).data).getType('Event')).toBeDefined();
    }
  });

  test.each([
    VIEWER,
    '{ __typename viewer { subject } }',
    '{ __schema: viewer { subject } }',
    '{ ...F } fragment F on Query { ... { logs { name } } }',
    'query IntrospectionQuery { search { totalCount } }',
    'subscription { tail { cursor } }',
  ])('%s is refused', async (query) => {
    const anonymous = await connect(gateway, null);
    for (const answer of [await gateway.gql(query, {}, null), await anonymous.gql(query)]) {
      expectRefusal(answer, 'UNAUTHENTICATED', /Authorization/, { reason: 'MISSING' });
      expect(answer.data).toBeUndefined();
    }
  });
});

describe('HTTP and WebSocket give the same error', () => {
  test.each([
    ['{ viewer {', {}, 'BAD_USER_INPUT', /Syntax Error/],
    ['', {}, 'BAD_USER_INPUT', /Syntax Error/],
    ['{ viewr }', {}, 'BAD_USER_INPUT', /Did you mean "viewer"/],
    ['type A { a: Int }', {}, 'BAD_USER_INPUT', /not executable/],
    ['query A { __typename } query B { __typename }', {}, 'BAD_USER_INPUT', /operationName/],
    ['{ ...A } fragment A on Query { ...A }', {}, 'BAD_USER_INPUT', /within itself/],
    ['subscription { __typename }', {}, 'BAD_USER_INPUT', /introspection/],
    ['subscription { tail @skip(if: true) { cursor } }', {}, 'BAD_USER_INPUT', /./],
    ['subscription ($s: Boolean!) { tail @skip(if: $s) { cursor } }', { s: true }, 'BAD_USER_INPUT', /./],
    [
      'query ($s: Boolean = true) { viewer @skip(if: $s) { subject } }',
      { s: null },
      'BAD_USER_INPUT',
      /null/,
    ],
    ['query ($id: ID = "x") { node(id: $id) { id } }', { id: null }, 'BAD_USER_INPUT', /null/],
    ['query ($n: Int) { search(first: $n) { totalCount } }', { n: '1' }, 'BAD_USER_INPUT', /"\$n"/],
    [APPEND, {}, 'BAD_USER_INPUT', /"\$events" is required/],
    [APPEND, { events: [{}, { timestamp: 'noon' }] }, 'BAD_USER_INPUT', /events\[1\].timestamp.*"noon"/],
    [APPEND, { events: [{ mesage: 'x' }] }, 'BAD_USER_INPUT', /events\[0\].*Did you mean "message"/],
    [APPEND, { events: [[]] }, 'BAD_USER_INPUT', /events\[0\]/],
    ['{ search(query: "actr:x") { totalCount } }', {}, 'BAD_QUERY', /Did you mean "actor"/],
    ['subscription { tail(query: "(") { cursor } }', {}, 'BAD_QUERY', /./],
    ['{ search(log: "none") { totalCount } }', {}, 'NOT_FOUND', /"none"/],
  ])('for %j with %j', async (query, variables, code, message) => {
    const overHttp = query.startsWith('subscription')
      ? await (await openStream(gateway, query, variables)).next()
      : await gateway.gql(query, variables);
    expectRefusal(overHttp, code, message);
    expect(await socket.gql(query, variables)).toEqual(overHttp);
  });

  test.each([new Error('SELECT secret FROM t'), 'SELECT secret FROM t', undefined])(
    'for an unexpected failure (%s), which is masked and logged',
    async (failure) => {
      vi.spyOn(gateway.audit, 'search').mockRejectedValue(failure);
      vi.spyOn(gateway.audit, 'tail').mockRejectedValue(failure);
      onTestFinished(() => void vi.restoreAllMocks());
      const [search, tail] = ['{ search { totalCount } }', 'subscription { tail { cursor } }'];
      logged.length = 0;
      const answers = [
        await gateway.gql(search),
        await socket.gql(search),
        await (await openStream(gateway, tail)).next(),
        await socket.gql(tail),
      ];
      for (const answer of answers) expectRefusal(answer, 'INTERNAL_SERVER_ERROR', /^Unexpected error/);
      expect(JSON.stringify(answers)).not.toMatch(/secret|\.ts/);
      expect(logged).toHaveLength(4);
    },
  );
});

test.each([
  ['{', 400, /not valid JSON/],
  ['', 400, /not valid JSON/],
  ['null', 400, /one JSON object/],
  ['[]', 400, /one JSON object/],
  ['[{"query":"{__typename}"}, 7]', 400, /one JSON object/],
  ['{"query":7}', 400, /string/],
  ['{"query":"{__typename}","operationName":7}', 400, /operationName/],
  ['{"query":"{__typename}","variables":[]}', 400, /variables/],
  ['{"query":"{__typename}","other":1}', 400, /other/],
])('the body %j is refused', async (body, status, message) => {
  const response = await post(gateway, body, { accept: 'application/graphql-response+json' });
  expect(response.status).toBe(status);
  expectRefusal(await response.json(), 'BAD_USER_INPUT', message);
});

test('a request in the wrong form is told what to change', async () => {
  const headers = { authorization: `Bearer ${gateway.adminKey}` };
  const get = (search: Record<string, string>) =>
    fetch(`${gateway.url}/graphql?${new URLSearchParams(search)}`, { headers });
  const cases = [
    [await post(gateway, { query: VIEWER }, { 'content-type': 'text/plain' }), 415, /application\/json/],
    [await get({ query: 'mutation { __typename }' }), 405, /POST/],
    [await get({ query: VIEWER, variables: '{' }), 400, /"variables" is not valid JSON/],
    [await fetch(`${gateway.url}/graphql`, { method: 'PUT' }), 405, /GET and POST/],
    [
      await post(gateway, { query: 'subscription { tail { cursor } }' }, { accept: 'application/json' }),
      200,
      /event-stream/,
    ],
  ] as const;
  for (const [response, status, message] of cases) {
    expectRefusal(await response.json(), 'BAD_USER_INPUT', message);
    expect(response.status).toBe(status);
  }
});

describe('origins', () => {
  const preflight = (origin: string) =>
    fetch(`${gateway.url}/graphql`, { method: 'OPTIONS', headers: { origin } });

  test("an allowed one and the server's own get CORS headers, on errors too, and a socket", async () => {
    for (const origin of [APP, gateway.url]) {
      expect((await preflight(origin)).headers.get('access-control-allow-headers')).toMatch(/Authorization/);
      const refused = await post(gateway, { query: VIEWER }, { origin, authorization: '' });
      expect([refused.status, refused.headers.get('access-control-allow-origin')]).toEqual([401, origin]);
      await connect(gateway, gateway.adminKey, { origin });
    }
  });

  test.each([`${APP}.other.example`, 'http://app.example', 'null'])('%s gets neither', async (origin) => {
    expect((await preflight(origin)).status).toBe(403);
    expect(
      (await post(gateway, { query: VIEWER }, { origin })).headers.has('access-control-allow-origin'),
    ).toBe(false);
    await expect(openSocket(gateway, { origin })).rejects.toThrow(/403/);
  });
});

describe('GraphiQL', () => {
  test('is served under a policy that names no other host, and is not sent twice', async () => {
    const open = (headers = {}) =>
      fetch(`${gateway.url}/graphql`, { headers: { accept: 'text/html', ...headers } });
    const page = await open();
    expect(await page.text()).toContain('subscription Tail');
    expect(page.headers.get('content-security-policy')).toMatch(/^default-src 'none'(?!.*(http|\*))/);
    expect((await open({ 'if-none-match': page.headers.get('etag') })).status).toBe(304);
  });

  test('opens on examples that all run, and its tail sees the event that it logs', async () => {
    const examples = examplesFor('default');
    const tail = await openStream(
      gateway,
      examples.find((example) => /^subscription/m.test(example))!,
    );
    for (const example of examples) if (!/^subscription/m.test(example)) await gateway.data(example);
    expect((await tail.next())?.data.tail.node.actor).toBe('Dennis Nedry');
    tail.close();
  });
});
