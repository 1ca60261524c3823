import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { APPEND, VIEWER } from '../../auth/operations.js';
import { spawnGateway, type SpawnedGateway } from '../../support/index.js';
import { connect, expectRefusal, post, type Socket } from './wire.js';

const MIB = 1024 * 1024;
const SEARCH = 'query ($q: String) { search(query: $q) { totalCount } }';
const NODES = 'query ($ids: [ID!]!) { nodes(ids: $ids) { ... on Event { message } } }';
const COUNT = 'mutation ($events: [EventInput!]!) { logEvents(events: $events) { count } }';
const CREATE_LOG = 'mutation ($input: CreateLogInput!) { createLog(input: $input) { id } }';

const times = <T>(n: number, make: (i: number) => T) => Array.from({ length: n }, (_, i) => make(i));
const repeat = (n: number, make: (i: number) => string) => times(n, make).join(' ');
const brackets = (n: number, inside = '') => '['.repeat(n) + inside + ']'.repeat(n);
const nested = (n: number) => JSON.parse(brackets(n));
type Request = [query: string, variables?: object];

let gateway: SpawnedGateway;
let socket: Socket;
let largeId: string;

beforeAll(async () => {
  gateway = await spawnGateway({ nodeArgs: ['--max-old-space-size=512'] });
  socket = await connect(gateway);
  await gateway.data(CREATE_LOG, { input: { name: 'large' } });
  const events = [{ message: '\u0001'.repeat(170_000) }];
  largeId = (await gateway.data(APPEND, { log: 'large', events })).logEvents.events[0].id;
});
afterAll(() => gateway.close());

async function expectRefusedOnBoth([query, variables]: Request, code: string, message: RegExp) {
  for (const answer of [await gateway.gql(query, variables), await socket.gql(query, variables)]) {
    expectRefusal(answer, code, message);
    expect(JSON.stringify(answer.errors).length).toBeLessThan(100_000);
  }
}

describe("the contract's limits hold to the unit, on HTTP and WebSocket", () => {
  let logs = 0;
  test.each<[string, number, (n: number) => Request, RegExp]>([
    ['bytes in a search query', 65_536, (n) => [SEARCH, { q: 'x'.repeat(n) }], /64 KiB|65,?536/],
    ['terms in a search query', 1024, (n) => [SEARCH, { q: repeat(n, (i) => `actor=${i}`) }], /1,?024/],
    ['levels in a search query', 64, (n) => [SEARCH, { q: `${'('.repeat(n)}x${')'.repeat(n)}` }], /64/],
    ['events in a first page', 1000, (n) => [`{ search(first: ${n}) { nodes { id } } }`], /1,?000/],
    ['events in a last page', 1000, (n) => [`{ search(last: ${n}) { nodes { id } } }`], /1,?000/],
    ['ids in nodes', 1000, (n) => [NODES, { ids: times(n, String) }], /1,?000/],
    ['facet values', 1000, (n) => [`{ search { facet(field: "actor", first: ${n}) { value } } }`], /1,?000/],
    ['histogram buckets', 1000, (n) => [`{ search { histogram(buckets: ${n}) { count } } }`], /1,?000/],
    ['searches in a request', 50, (n) => [`{ ${repeat(n, (i) => `s${i}: search { nodes { id } }`)} }`], /50/],
    [
      'fields in a log',
      200,
      (n) => [
        CREATE_LOG,
        { input: { name: `log${logs++}`, fields: times(n, (i) => ({ name: `f${i}`, type: 'STRING' })) } },
      ],
      /200/,
    ],
    ['events in a batch', 10_000, (n) => [COUNT, { events: times(n, () => ({ message: 'x' })) }], /10,?000/],
    [
      'events in a batch that is written inline',
      10_000,
      (n) => [`mutation { logEvents(events: [${repeat(n, () => '{ message: "x" }')}]) { count } }`],
      /10,?000/,
    ],
  ])('%s: %i', async (_what, limit, request, message) => {
    await expectRefusedOnBoth(request(limit + 1), 'LIMIT_EXCEEDED', message);
    expect((await gateway.gql(...request(limit))).errors).toBeUndefined();
  });

  test('bytes in an event: 1 MiB', async () => {
    await expectRefusedOnBoth(
      [COUNT, { events: [{ message: 'x'.repeat(MIB + 1) }] }],
      'LIMIT_EXCEEDED',
      /MiB/,
    );
  });

  test('bytes in a request: 16 MiB', async () => {
    const body = (bytes: number) => JSON.stringify({ query: VIEWER }).padEnd(bytes);
    expect((await post(gateway, body(16 * MIB))).status).toBe(200);
    const headers = { 'content-type': 'application/json', authorization: `Bearer ${gateway.adminKey}` };
    const chunked = {
      method: 'POST',
      headers,
      body: new Blob([body(16 * MIB + 1)]).stream(),
      duplex: 'half',
    };
    for (const response of [
      await post(gateway, body(16 * MIB + 1)),
      await fetch(`${gateway.url}/graphql`, chunked),
    ]) {
      expect(response.status).toBe(413);
      expectRefusal(await response.json(), 'LIMIT_EXCEEDED', /16 MiB/);
    }
    const doomed = await connect(gateway);
    doomed.start(VIEWER, { padding: 'x'.repeat(16 * MIB) });
    expect((await doomed.closed).code).toBe(1009);
  });

  test('subscriptions on a socket: 100', async () => {
    const busy = await connect(gateway);
    const [first] = times(100, () => busy.start('subscription { tail { cursor } }'));
    expectRefusal(await busy.gql('subscription { tail { cursor } }'), 'LIMIT_EXCEEDED', /100 subscriptions/);
    expect((await busy.gql(VIEWER)).errors).toBeUndefined();
    busy.send({ id: first, type: 'complete' });
    expectRefusal(await busy.gql('subscription { tail(log: "none") { cursor } }'), 'NOT_FOUND');
    expect(busy.messages.filter(({ type }) => type === 'error')).toHaveLength(2);
    busy.ws.close();
  });
});

describe('a request that is small to send and large to run is refused', () => {
  const doubling = repeat(35, (i) => `fragment F${i} on Query { ...F${i + 1} ...F${i + 1} }`);
  test.each<[string, () => Request, RegExp]>([
    [
      'deep fields',
      () => [`{ __type(name: "Log") { ${'ofType {'.repeat(20)} name ${'}'.repeat(22)}`],
      /20 levels/,
    ],
    ['deep braces', () => ['{a'.repeat(40_000)], /too deeply/],
    ['a deep value', () => [`{ nodes(ids: ${brackets(200)}) { id } }`], /too deeply/],
    [
      'a deep default',
      () => [
        `query ($r: JSONObject = { a: ${brackets(2000)} }) { search(restriction: { fields: $r }) { totalCount } }`,
      ],
      /too deeply/,
    ],
    ['a deep type', () => [`query ($id: ${brackets(2000, 'ID')}) { node(id: $id) { id } }`], /too deeply/],
    ['many aliases', () => [`{ ${repeat(201, (i) => `a${i}: __typename`)} }`], /200 aliases/],
    ['many tokens', () => [`{ nodes(ids: [${'1 '.repeat(100_000)}]) { id } }`], /100000 tokens/],
    ['many comments', () => [`${'#\n'.repeat(2 * MIB)}{ __typename }`], /characters/],
    ['many operations', () => [repeat(201, (i) => `query Q${i} { __typename }`)], /200 operations/],
    ['fragments that multiply', () => [`{ ...F0 } ${doubling}`], /5000 fields/],
    ['unused fragments that multiply', () => [`{ __typename } ${doubling}`], /5000 fields/],
    ['one field over and over', () => [`{ ${'viewer { subject } '.repeat(2000)} }`], /repeats the field/],
    [
      'lists within lists',
      () => [
        'query ($n: Int = 1000) { savedQueries(first: $n) { nodes { search(first: $n) { nodes { id } } } } }',
      ],
      /cost is 2002001, and the limit is 500000/,
    ],
    [
      'a negative page that would offset the cost of others',
      () => [
        `{ less: savedQueries(first: -9999999) { nodes { id } } ${repeat(49, (i) => `s${i}: search(first: 1000) { nodes { log { fields { name } } } }`)} }`,
      ],
      /cost/,
    ],
    [
      'one large event a thousand times',
      () => [NODES, { ids: times(1000, () => largeId) }],
      /over (64|8) MiB/,
    ],
  ])('%s', (_what, request, message) => expectRefusedOnBoth(request(), 'LIMIT_EXCEEDED', message));

  test('a batch in which everything is wrong gets its first 100 errors', async () => {
    const wrong = Object.fromEntries(times(100_000, (i) => [`unknown${i}`, i]));
    await expectRefusedOnBoth([COUNT, { events: [wrong] }], 'BAD_USER_INPUT', /"unknown0"/);
    const { errors } = await gateway.gql(COUNT, { events: times(10_000, () => ({ message: 1, actor: 2 })) });
    expect(errors).toHaveLength(100);
  });

  test.each([
    ['is deep', () => nested(300), /256 levels/],
    ['unfolds into millions of objects', () => Array(5_000_000).fill({}), /objects and lists/],
    ['holds millions of values', () => Array(3_000_000).fill(0), /values/],
  ])('JSON that %s', async (_what, value, message) => {
    const params = JSON.stringify({
      query: COUNT,
      variables: { events: [{ fields: { message: value() } }] },
    });
    expectRefusal(await (await post(gateway, params)).json(), 'LIMIT_EXCEEDED', message);
    const doomed = await connect(gateway);
    doomed.send(`{"id":"1","type":"subscribe","payload":${params}}`);
    expect(await doomed.closed).toEqual({ code: 1009, reason: expect.stringMatching(message) });
  });

  test('a large request with no credential is not read', async () => {
    const variables = { padding: 'x'.repeat(100_000) };
    expectRefusal(await gateway.gql('{ __typename }', variables, null), 'UNAUTHENTICATED');
    const anonymous = await connect(gateway, null);
    anonymous.start('{ __typename }', variables);
    expect(await anonymous.closed).toEqual({ code: 1009, reason: expect.stringMatching(/credential/) });
  });
});

test('JSON is stored at the deepest nesting that is let in', async () => {
  const LOG = 'mutation ($events: [EventInput!]!) { logEvents(events: $events) { events { message } } }';
  const { logEvents } = await gateway.data(LOG, { events: [{ fields: { message: nested(250) } }] });
  expect(logEvents.events).toEqual([{ message: brackets(250) }]);
});

test('of eight full-size batches at once, some are stored and the rest are told to try again', async () => {
  const events = times(10_000, (i) => ({ message: `€ ${i}`.padEnd(1600, 'x') }));
  const body = Buffer.from(JSON.stringify({ query: COUNT, variables: { events } }));
  const responses = await Promise.all(times(8, () => post(gateway, body)));
  const outcomes = await Promise.all(
    responses.map(async (response) => {
      const { data, errors } = await response.json();
      return `${response.status} ${data?.logEvents.count ?? errors[0].extensions.code}`;
    }),
  );
  expect(new Set(outcomes)).toEqual(new Set(['200 10000', '503 UNAVAILABLE']));
});

test('after all of that the gateway still answers, and has logged no error', async () => {
  expect((await socket.gql(VIEWER)).data.viewer.subject).toBe('admin');
  expect(gateway.stderr).not.toMatch(/error/i);
});
