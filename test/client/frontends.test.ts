import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import type { AddressInfo } from 'node:net';
import { generateKeyPairSync } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { createClient, createSigner } from '../../src/client/index.js';
import { startGateway, type TestGateway } from '../support/index.js';
import { startProxy } from '../support/proxy.js';
import { all, clientOnNewLog, follow, messagesOf, mintToken } from '../support/tails.js';

const VIEWER = '{ viewer { subject } }';

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway()));
afterAll(() => gateway?.close());

function stubGlobal(name: string, value: unknown) {
  vi.stubGlobal(name, value);
  onTestFinished(() => void vi.unstubAllGlobals());
}

describe('a relative URL', () => {
  it('is accepted where there is no page, and fails only a call that is made there', async () => {
    const client = createClient({ url: '/', token: gateway.adminKey });
    const refusal = { code: 'BAD_USER_INPUT', message: expect.stringContaining('is relative') };
    await expect(client.request(VIEWER)).rejects.toMatchObject(refusal);
    await expect(all(client.tail({ after: 'any' }))).rejects.toMatchObject(refusal);
    expect(() => createClient({ url: '127.0.0.1:4000' })).toThrow('not an HTTP URL');

    stubGlobal('location', new URL('/some/page', gateway.url));
    expect(await client.request(VIEWER)).toEqual({ viewer: { subject: 'admin' } });
  });
});

describe('signing out', () => {
  async function signedInAs(first: string) {
    const { client: admin, another } = await clientOnNewLog(gateway);
    const app = { user: first };
    const token = () =>
      mintToken(admin, { subject: app.user, scopes: ['READ', 'WRITE'], restriction: { actor: app.user } });
    return { admin, app, another, token, client: another({ token }) };
  }

  it("drops the token, closes the tails, and gives the next user none of the last one's events", async () => {
    const { admin, app, client } = await signedInAs('ann');
    await admin.log(['ann', 'bob'].map((actor) => ({ message: `of ${actor}`, actor })));
    const { tail, ended } = await follow(client);
    const searching = all(client.search());

    app.user = 'bob';
    client.signOut();
    await expect(searching).rejects.toMatchObject({ details: { reason: 'SIGNED_OUT' } });
    expect([tail.state, await ended]).toEqual(['closed', undefined]);
    expect(messagesOf(await all(client.search()))).toEqual(['of bob']);
    await expect.poll(() => gateway.audit.stats().liveTails).toBe(0);
  });

  it('lets an append finish as the user who began it, whose token may still be on its way', async () => {
    const { app, client } = await signedInAs('ann');
    const logging = client.log({ message: 'Signed out', actor: 'ann' });
    client.signOut();
    app.user = 'bob';
    expect((await logging).events).toHaveLength(1);
    expect(await client.request(VIEWER)).toEqual({ viewer: { subject: 'bob' } });
  });

  it('ends a token that was given as text for good', async () => {
    const { client } = await clientOnNewLog(gateway);
    await client.request(VIEWER);
    client.signOut();
    await expect(client.log({ message: 'x' })).rejects.toMatchObject({ details: { reason: 'SIGNED_OUT' } });
  });
});

describe('a tail over SSE', () => {
  it('is chosen where there is no WebSocket, and resumes after a cut and after its token expires', async () => {
    // What a bundler puts in the place of `ws`.
    stubGlobal('WebSocket', function stub() {});
    const proxy = await startProxy(gateway.url);
    const { client, another } = await clientOnNewLog(gateway);
    let calls = 0;
    const token = () => mintToken(client, { expiresInSeconds: calls++ === 0 ? 2 : 900 });
    const { tail, through, causes } = await follow(another({ url: proxy.url, token }));
    const large = `🦖\n\ndata: ${'é'.repeat(200_000)}`;
    await client.log({ message: large });
    await through(large);

    proxy.down = true;
    proxy.cut();
    await client.log({ message: 'while cut' });
    proxy.down = false;
    await expect.poll(() => calls).toBe(2);
    await client.log({ message: 'renewed' });

    expect(await through('renewed')).toEqual([large, 'while cut', 'renewed']);
    expect(causes[0]).toMatchObject({ code: expect.stringMatching(/UNAVAILABLE|UNAUTHENTICATED/) });
    expect(proxy.upgrades).toBe(0);
    tail.close();
    await expect.poll(() => gateway.audit.stats().liveTails).toBe(0);
  });

  it('takes over behind a proxy that passes no upgrade', async () => {
    const proxy = createServer((req, res) => {
      const upstream = forward(gateway.url + req.url, { method: req.method, headers: req.headers });
      upstream.on('response', (answer) => answer.pipe(res.writeHead(answer.statusCode!, answer.headers)));
      res.on('close', () => upstream.destroy());
      req.pipe(upstream.on('error', () => res.destroy()));
    }).on('upgrade', (_req, socket) => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n'));
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => proxy.close().closeAllConnections());
    const url = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
    const { client, another } = await clientOnNewLog(gateway);
    const { through, states } = await follow(another({ url }));
    const insisting = await follow(another({ url, transport: 'websocket' }));
    await client.log({ message: 'through' });

    expect(await through('through')).toEqual(['through']);
    expect(states).toEqual(['connecting', 'live']);
    await expect.poll(() => insisting.tail.state).toBe('reconnecting');
  });

  it('throws what trying again would not mend', async () => {
    const { client, another } = await clientOnNewLog(gateway, { transport: 'sse' });
    await expect(all(client.tail({ after: 'nonsense' }))).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
    const stranger = another({ token: 'wrong' }).tail({ after: 'any' });
    await expect(all(stranger)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
  });
});

it('ensureLog makes a missing log once, leaves one that is there, and needs ADMIN only to make one', async () => {
  const admin = createClient({ url: gateway.url, token: gateway.adminKey, log: 'orders' });
  const fields = [{ name: 'total', type: 'INTEGER' }] as const;
  const results = await Promise.all([1, 2, 3].map(() => admin.ensureLog('orders', { fields })));
  expect(results.filter(({ created }) => created)).toHaveLength(1);

  const writer = createClient({ url: gateway.url, token: await mintToken(admin, { scopes: ['WRITE'] }) });
  expect(await writer.ensureLog('orders', { fields })).toEqual({
    created: false,
    added: [],
    differences: [],
  });
  await expect(writer.ensureLog('other')).rejects.toMatchObject({ code: 'FORBIDDEN' });
  expect(await admin.ensureLog()).toMatchObject({ created: false });
  expect((await admin.log({ total: 3 })).events[0]!.fields).toEqual({ total: 3 });
});

describe('logging keeps what JSON alone would lose', () => {
  it('of a Set, a Map and an Error', async () => {
    const { client } = await clientOnNewLog(gateway);
    const error = Object.assign(new TypeError('outer', { cause: new Error('inner') }), { code: 'E_X' });
    const { events } = await client.log({
      message: new Set(['a', 'b']),
      old: { byName: new Map([['k', new Set([1])]]), byId: new Map([[1, 'one']]) },
      new: error,
    });
    const { message, old, new: stored } = events[0]!.fields;
    expect([message, old]).toEqual(['["a","b"]', '{"byId":[[1,"one"]],"byName":{"k":[1]}}']);
    expect(JSON.parse(stored as string)).toEqual({
      name: 'TypeError',
      message: 'outer',
      code: 'E_X',
      stack: error.stack,
      cause: expect.objectContaining({ message: 'inner' }),
    });

    const circle = new Map<string, unknown>();
    circle.set('self', circle);
    await expect(client.log({ message: circle })).rejects.toThrow(/field "message".*circular/);
  });

  it('of a BigInt, under a signature too', async () => {
    const client = createClient({ url: gateway.url, token: gateway.adminKey, log: 'big' });
    const strings = ['id', 'small', 'new'].map((name) => ({ name, type: 'STRING' as const }));
    await client.ensureLog('big', { fields: [...strings, { name: 'count', type: 'INTEGER' }] });
    const id = 1234567890123456789n;
    const pem = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
    const options = { signer: createSigner(pem as string), verify: true } as const;
    const { events } = await client.log({ id, small: 7n, count: 7n, new: { z: [-id], a: 1 } }, options);

    expect(events[0]).toMatchObject({
      fields: { id: `${id}`, small: '7', count: 7, new: `{"a":1,"z":[-${id}]}` },
      verification: { membership: 'pass', signature: 'pass' },
    });
    await expect(client.log({ count: id })).rejects.toThrow(`not "${id}"`);
  });
});
