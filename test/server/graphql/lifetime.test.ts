import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pino } from 'pino';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { AuditError } from '../../../src/errors.js';
import { createHandlers } from '../../../src/server/handlers.js';
import { readSettings } from '../../../src/server/settings.js';
import { APPEND, createKey, mint, REVOKE, VIEWER } from '../../auth/operations.js';
import { startGateway, type TestGateway } from '../../support/index.js';
import { connect, expectRefusal, openSocket, openStream, post } from './wire.js';

const TAIL = 'subscription { tail { node { message } } }';
const SEARCH = '{ search { tailCursor } }';
const EVENTS = { events: [{ message: 'hello' }] };

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway()));
afterEach(() => void vi.restoreAllMocks());
afterAll(() => gateway.close());

/** A second endpoint on the gateway's parts, with settings that a test can reach. */
async function serve({ requestsPerSecond = 1000, searchesAtOnce = 100, pingMs = 30_000 } = {}) {
  const endpoint = createHandlers({
    db: gateway.db,
    audit: gateway.audit,
    auth: gateway.auth,
    logger: pino({ level: 'silent' }),
    settings: {
      ...readSettings({ allowedOrigins: [], maxCost: 100_000 }, {}),
      requestsPerSecond,
      searchesAtOnce,
      pingMs,
    },
  });
  const server = createServer(endpoint.handle).on('upgrade', endpoint.upgrade).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(async () => {
    await endpoint.close();
    server.close().closeAllConnections();
  });
  return {
    ...endpoint,
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    adminKey: gateway.adminKey,
  };
}

/** Holds each call of a use case at its start, until `release`. */
function holdUp(name: 'search' | 'append' | 'tail') {
  const real = gateway.audit[name] as (...args: any[]) => any;
  let release!: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  const spy = vi
    .spyOn(gateway.audit, name)
    .mockImplementation((...args: any[]) => released.then(() => real(...args)));
  onTestFinished(release);
  return {
    release,
    calls: spy.mock.calls as any[][],
    reached: (n: number) => expect.poll(() => spy.mock.calls.length).toBe(n),
  };
}

describe('a socket', () => {
  test.each([
    ['a string', 'no', 1013],
    ['nothing', undefined, 1013],
    ['a long message', new Error('é'.repeat(200)), 1013],
    ['a long refusal', new AuditError('UNAUTHENTICATED', '🙂'.repeat(200)), 4403],
    ['an outage', new AuditError('UNAVAILABLE', 'The database is away.'), 1013],
  ])('closes when authentication throws %s, and the server lives', async (_what, thrown, code) => {
    vi.spyOn(gateway.auth, 'authenticate').mockRejectedValueOnce(thrown);
    const server = await serve();
    const socket = await openSocket(server);
    socket.send({ type: 'connection_init', payload: { authorization: 'Bearer x' } });
    expect(await socket.closed).toEqual({ code, reason: expect.stringMatching(/^[^\ufffd]+$/) });
    expect((await (await connect(server)).gql(VIEWER)).errors).toBeUndefined();
  });

  test.each([
    [{ type: 'connection_init', payload: { authorization: 'Bearer wrong' } }, 4403],
    [{ type: 'connection_init', payload: { authorization: { bearer: 1 } } }, 4403],
    [{ type: 'subscribe', id: '1', payload: { query: VIEWER } }, 4401],
    [{ type: 'next', id: '1', payload: {} }, 4400],
    ['not JSON', 4400],
  ])('that opens with %j is closed with %i', async (message, code) => {
    const socket = await openSocket(gateway);
    socket.send(message);
    expect((await socket.closed).code).toBe(code);
  });

  test('whose peer answers no ping is dropped with its tails', async () => {
    const server = await serve({ pingMs: 300 });
    const socket = await connect(server, server.adminKey, { autoPong: false });
    socket.start(TAIL);
    expect((await socket.closed).code).toBe(1006);
    await expect.poll(server.stats).toEqual({ sockets: 0, subscriptions: 0 });
  });

  test('loses only the tail that fails', async () => {
    const { saveQuery } = await gateway.data(
      'mutation { saveQuery(input: { name: "all", query: "" }) { id } }',
    );
    const socket = await connect(gateway);
    const [saved, plain] = [`subscription { tailSavedQuery(id: "${saveQuery.id}") { cursor } }`, TAIL].map(
      (query) => socket.start(query),
    );
    await expect.poll(() => gateway.audit.stats().liveTails).toBe(2);
    await gateway.data(`mutation { deleteSavedQuery(id: "${saveQuery.id}") }`);
    expectRefusal(await socket.answer(saved!), 'NOT_FOUND', /deleted/, { reason: 'SAVED_QUERY_DELETED' });
    await gateway.data(APPEND, EVENTS);
    expect((await socket.answer(plain!)).data.tail.node.message).toBe('hello');
    socket.ws.close();
  });

  test('whose key is revoked starts nothing more, but reports the append that was under way', async () => {
    const key = await createKey(gateway, { scopes: ['WRITE'] });
    const socket = await connect(gateway, key.secret);
    const held = holdUp('append');
    const id = socket.start(APPEND, EVENTS);
    await held.reached(1);
    await gateway.data(REVOKE, { id: key.id });
    expectRefusal(await socket.gql(VIEWER), 'UNAUTHENTICATED');
    held.release();
    expect((await socket.answer(id)).data.logEvents.events).toHaveLength(1);
    expect((await socket.closed).code).toBe(4403);
  });
});

describe('when the client leaves', () => {
  test("a search's signal fires, however it left", async () => {
    const server = await serve();
    const held = holdUp('search');
    const [completing, closing] = [await connect(server), await connect(server)];
    const abort = new AbortController();
    const headers = { authorization: `Bearer ${server.adminKey}` };
    fetch(`${server.url}/graphql?query=${SEARCH}`, { headers, signal: abort.signal }).catch(() => undefined);
    const id = completing.start(SEARCH);
    closing.start(SEARCH);
    await held.reached(3);
    const aborted = () => held.calls.map(([, request]) => request.signal.aborted);
    expect(aborted()).toEqual([false, false, false]);

    abort.abort();
    completing.send({ id, type: 'complete' });
    closing.ws.terminate();
    await expect.poll(aborted).toEqual([true, true, true]);
  });

  test('the room kept for its upload is given back', async () => {
    const server = await serve();
    const headers = {
      'content-type': 'application/json',
      authorization: `Bearer ${server.adminKey}`,
      'content-length': 2 ** 24,
    };
    const uploads = Array.from({ length: 40 }, () =>
      request(`${server.url}/graphql`, { method: 'POST', headers }),
    );
    for (const upload of uploads) upload.on('error', () => undefined).write('{');
    const [refused] = await Promise.race(uploads.map((upload) => once(upload, 'response')));
    expect(refused.statusCode).toBe(503);
    for (const upload of uploads) upload.destroy();
    const body = JSON.stringify({ query: VIEWER }).padEnd(2 ** 24);
    await expect.poll(async () => (await post(server, body)).status).toBe(200);
  });

  test('quiet tails end, even those that had not yet opened', async () => {
    const server = await serve();
    const open = await openStream(server, TAIL);
    const held = holdUp('tail');
    const socket = await connect(server);
    socket.start(TAIL);
    await held.reached(1);
    socket.ws.terminate();
    open.close();
    await expect.poll(server.stats).toEqual({ sockets: 0, subscriptions: 0 });
    held.release();
    await vi.mocked(gateway.audit.tail).mock.results[0]!.value;
    await expect.poll(() => gateway.audit.stats().liveTails).toBe(0);
  });
});

describe('a client that stops reading stops the pulling, and misses nothing', () => {
  const TOTAL = 500;

  /** Each result is 64 KiB, so the network's buffers hold far fewer than all of them. */
  async function tailWithoutEnd() {
    const { events } = await gateway.audit.append(
      await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`),
      {
        log: 'default',
        events: [{ fields: { message: 'x'.repeat(65_536) } }],
      },
    );
    const source = { pulled: 0 };
    async function* tail() {
      while (source.pulled < TOTAL) yield { ...events[0]!, position: source.pulled++ };
    }
    vi.spyOn(gateway.audit, 'tail').mockResolvedValue(tail() as any);
    return source;
  }

  async function expectStall(source: { pulled: number }) {
    for (let seen = -1; seen !== source.pulled || seen === 0;) {
      seen = source.pulled;
      for (let i = 0; i < 5; i++) await gateway.data(VIEWER);
    }
    expect(source.pulled).toBeLessThan(TOTAL / 2);
  }
  const query = 'subscription { tail { node { position message } } }';

  test('on a WebSocket', async () => {
    const source = await tailWithoutEnd();
    const socket = await connect(gateway);
    socket.ws.pause();
    socket.start(query);
    await expectStall(source);
    socket.ws.resume();
    await socket.until(() => socket.messages.at(-1).type === 'complete');
    expect(socket.messages.slice(1, -1).map(({ payload }) => payload.data.tail.node.position)).toEqual([
      ...Array(TOTAL).keys(),
    ]);
  });

  test('on server-sent events', async () => {
    const source = await tailWithoutEnd();
    const stream = await openStream(gateway, query);
    await expectStall(source);
    for (let i = 0; i < TOTAL; i++) expect((await stream.next())!.data.tail.node.position).toBe(i);
    expect(await stream.next()).toBeUndefined();
  });
});

describe('a caller who asks too much is refused, and no other is', () => {
  test('for their rate, which HTTP and WebSocket share', async () => {
    const server = await serve({ requestsPerSecond: 0.001 });
    const socket = await connect(server);
    expect((await socket.gql(VIEWER)).errors).toBeUndefined();
    const response = await post(server, { query: VIEWER });
    expect(response.status).toBe(429);
    expect(Number(response.headers.get('retry-after'))).toBeGreaterThan(0);
    for (const answer of [await response.json(), await socket.gql(VIEWER)]) {
      expectRefusal(answer, 'LIMIT_EXCEEDED', /a second/, {
        reason: 'RATE_LIMITED',
        retryAfterMs: expect.any(Number),
      });
    }
    expect(
      (await post(server, { query: VIEWER }, { authorization: `Bearer ${await mint(gateway)}` })).status,
    ).toBe(200);
  });

  test('for their searches at once, until some finish', async () => {
    const server = await serve({ searchesAtOnce: 2 });
    const [socket, other] = [await connect(server), await connect(server, await mint(gateway))];
    const held = holdUp('search');
    const running = [
      socket.gql(SEARCH),
      post(server, { query: SEARCH }).then((r) => r.json()),
      other.gql(SEARCH),
    ];
    await held.reached(3);
    expectRefusal(await socket.gql(SEARCH), 'LIMIT_EXCEEDED', /2 searches at once/);
    expect((await post(server, { query: SEARCH })).status).toBe(429);
    expect((await socket.gql(APPEND, EVENTS)).errors).toBeUndefined();
    held.release();
    for (const answer of [...(await Promise.all(running)), await socket.gql(SEARCH)])
      expect(answer.errors).toBeUndefined();
  });
});

test('closing lets an append finish, refuses new work, and tells tails to connect again', async () => {
  const server = await serve();
  const [socket, stream] = [await connect(server), await openStream(server, TAIL)];
  const held = holdUp('append');
  const id = socket.start(APPEND, EVENTS);
  await held.reached(1);
  const closing = server.close();

  expectRefusal(await stream.next(), 'UNAVAILABLE', /again/, { reason: 'SHUTTING_DOWN' });
  expect((await post(server, { query: VIEWER })).status).toBe(503);
  held.release();
  expect((await socket.answer(id)).data.logEvents.events).toHaveLength(1);
  expect((await socket.closed).code).toBe(1001);
  await closing;
});
