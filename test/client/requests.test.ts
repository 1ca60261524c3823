import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createClient, createSigner } from '../../src/client/index.js';
import { endpointOf } from '../../src/client/transport.js';
import { startGateway, type TestGateway } from '../support/index.js';
import { startProxy } from '../support/proxy.js';
import { all, clientOnNewLog, messagesOf, mintToken, numbered } from '../support/tails.js';

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway()));
afterAll(() => gateway?.close());

/** Stands for whatever may sit at a URL instead of a gateway, or in front of one. */
async function serve(listener: RequestListener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

describe('log', () => {
  it('takes dates, objects and missing values, and returns what was stored', async () => {
    const { client } = await clientOnNewLog(gateway);
    const { events, notices } = await client.log({
      message: 'a\0b',
      timestamp: new Date('2024-02-29T01:02:03.004Z'),
      new: { b: 1, a: [true] },
      actor: undefined,
      target: null,
    });
    expect(events[0]!.fields).toEqual({
      message: 'a␀b',
      timestamp: '2024-02-29T01:02:03.004000Z',
      new: '{"a":[true],"b":1}',
    });
    expect(notices).toHaveLength(1);
  });

  it('refuses a value that JSON would turn into nothing', async () => {
    const { client } = await clientOnNewLog(gateway);
    for (const value of [NaN, Infinity, new Date('never')]) {
      await expect(client.log([{ message: 'fine' }, { message: 'm', old: value }])).rejects.toMatchObject({
        code: 'BAD_USER_INPUT',
        message: expect.stringMatching(/Event 1.*"old"/),
      });
    }
    expect(await all(client.search())).toEqual([]);
  });

  it('stores one copy when answers are lost and it tries again', async () => {
    const proxy = await startProxy(gateway.url);
    const { client, another } = await clientOnNewLog(gateway);
    proxy.answersToLose = 2;
    const { events } = await another({ url: proxy.url }).log({ message: 'once' });

    expect(proxy.sent.match(/POST /g)).toHaveLength(3);
    expect((await all(client.search())).map(({ id }) => id)).toEqual([events[0]!.id]);
  });

  it('sends an event as it was when called, though the caller changes it at once', async () => {
    const { client } = await clientOnNewLog(gateway);
    const event = { message: 'first', new: { role: 'guest' } };
    const logged = client.log(event);
    event.message = 'second';
    event.new.role = 'admin';
    expect((await logged).events[0]!.fields).toEqual({ message: 'first', new: '{"role":"guest"}' });
  });

  it('stores equal events of separate calls, unless they share an idempotency key', async () => {
    const { client } = await clientOnNewLog(gateway);
    for (const idempotencyKey of [undefined, undefined, 'k', 'k'])
      await client.log({ message: 'm' }, { idempotencyKey });
    expect(await all(client.search())).toHaveLength(3);
  });

  it('takes the largest batch', async () => {
    const { client } = await clientOnNewLog(gateway);
    const { events } = await client.log(
      numbered(10_000).map((n) => ({ message: String(n) })),
      { verify: true },
    );
    expect(events.at(-1)).toMatchObject({ position: 9999, verification: { membership: 'pass' } });
  });

  it('signs and verifies when asked', async () => {
    const { client } = await clientOnNewLog(gateway);
    const pem = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }) as string;
    const signed = await client.log(
      { message: 'signed', timestamp: new Date() },
      { signer: createSigner(pem), verify: true },
    );
    await client.log({ message: 'plain' });

    expect(signed.events[0]!.verification).toMatchObject({
      membership: 'pass',
      consistency: 'none',
      signature: 'pass',
    });
    expect((await all(client.search('', { verify: true }))).map(({ verification }) => verification)).toEqual([
      { membership: 'pass', consistency: 'pass', signature: 'none', problems: {} },
      { membership: 'pass', consistency: 'pass', signature: 'pass', problems: {} },
    ]);
  });
});

describe('search', () => {
  it('gives every match of one snapshot across pages, in either order', async () => {
    const { client } = await clientOnNewLog(gateway);
    await client.log(numbered(650).map((n) => ({ message: String(n) })));
    const positions = [];
    for await (const { position } of client.search('', { order: 'OLDEST_FIRST' })) {
      if (positions.push(position) === 1) await client.log({ message: 'later' });
    }
    expect(positions).toEqual(numbered(650));
    expect((await all(client.search())).map(({ position }) => position)).toEqual(numbered(651).reverse());
  });

  it('fetches only as far as it is read, honours a limit, and goes on from a cursor', async () => {
    const proxy = await startProxy(gateway.url);
    const { client, another } = await clientOnNewLog(gateway);
    await client.log(numbered(300).map((n) => ({ message: String(n) })));
    for await (const event of another({ url: proxy.url }).search()) if (event.position === 290) break;
    const first = await all(client.search('', { limit: 101 }));
    const rest = await all(client.search('', { after: first.at(-1)!.cursor }));

    expect(proxy.sent.match(/POST /g)).toHaveLength(1);
    expect([first.length, rest.length, rest[0]!.position]).toEqual([101, 199, 198]);
  });

  it('falls back to small pages once a large one is refused, as one of huge events is', async () => {
    const { client, another } = await clientOnNewLog(gateway);
    await client.log(numbered(110).map((n) => ({ message: String(n) })));
    const asked: number[] = [];
    const url = await serve(async (request, response) => {
      const { query, variables }: any = await json(request);
      asked.push(variables.first);
      const first = variables.first > 50 ? 1001 : variables.first;
      response.end(JSON.stringify(await gateway.gql(query, { ...variables, first })));
    });

    expect(await all(another({ url }).search())).toHaveLength(110);
    expect(asked).toEqual([50, 200, 50, 50]);
  });

  it('takes times as dates or text, and never lets an undefined value lift a restriction', async () => {
    const { client } = await clientOnNewLog(gateway);
    await client.log([{ message: 'a', tenant_id: 'acme' }, { message: 'b' }]);

    expect(
      messagesOf(await all(client.search('', { start: '1h', restriction: { tenant_id: ['acme'] } }))),
    ).toEqual(['a']);
    expect(await all(client.search('', { end: new Date(0) }))).toEqual([]);
    const [restriction, fields] = [
      { tenantId: undefined, actor: 'ann' },
      { tenant_id: undefined as any, actor: 'ann' },
    ];
    for (const slip of [
      () => all(client.search('', { restriction: fields })),
      () => client.export('', { restriction: fields }),
      () => client.admin.erase('', { restriction: fields, reason: 'x' }),
      () =>
        client.request('query ($r: Restriction) { search(restriction: $r) { totalCount } }', {
          r: restriction,
        }),
      () =>
        client.request('query ($f: JSONObject) { search(restriction: { fields: $f }) { totalCount } }', {
          f: fields,
        }),
      () =>
        client.request('mutation ($in: CreateTokenInput!) { createToken(input: $in) { token } }', {
          in: { subject: 's', restriction },
        }),
    ])
      await expect(async () => slip()).rejects.toThrow(/restriction on "tenant.*" is undefined/);
  });
});

describe('request', () => {
  it('asks for a token once, and again only when that is refused', async () => {
    const admin = createClient({ url: gateway.url, token: gateway.adminKey });
    const tokens = ['stale', await mintToken(admin, { subject: 'ellie' })];
    const client = createClient({ url: gateway.url, token: async () => tokens.shift()! });
    const answers = await Promise.all(numbered(5).map(() => client.request('{ viewer { subject } }')));
    expect(answers).toEqual(numbered(5).map(() => ({ viewer: { subject: 'ellie' } })));

    const hopeless = createClient({ url: gateway.url, token: () => 'wrong' });
    await expect(hopeless.request('{ viewer { subject } }')).rejects.toMatchObject({
      code: 'UNAUTHENTICATED',
    });
  });

  it('keeps a malformed token out of its error', async () => {
    const client = createClient({ url: gateway.url, token: 'secret\nmore' });
    const error: any = await client.request('{ viewer { subject } }').catch((error) => error);
    expect(error).toMatchObject({ code: 'UNAUTHENTICATED', message: expect.not.stringContaining('secret') });
  });

  it("waits out a balancer's 502, an outage and a rate limit", async () => {
    const refusal = (extensions: object) => JSON.stringify({ errors: [{ message: 'no', extensions }] });
    const answers: [number, string][] = [
      [502, '<h1>Bad Gateway</h1>'],
      [503, refusal({ code: 'UNAVAILABLE' })],
      [429, refusal({ code: 'LIMIT_EXCEEDED', retryAfterMs: 10 })],
      [200, '{"data":{"ok":true}}'],
    ];
    const url = await serve((_request, response) => {
      const [status, body] = answers.shift()!;
      response.writeHead(status).end(body);
    });
    expect(await createClient({ url, token: 't' }).request('{ ok }')).toEqual({ ok: true });
  });

  it('never repeats a mutation unasked, and gives up on a query after its retries', async () => {
    let requests = 0;
    const url = await serve((request) => (requests++, request.socket.destroy()));
    const client = createClient({ url, token: 't', retries: 2 });
    await expect(client.request('mutation { x }')).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    expect(requests).toBe(1);
    await expect(client.request('{ x }')).rejects.toThrow(`Cannot reach auditql at ${new URL(url).host}`);
    expect(requests).toBe(4);
  });

  it('gives up on a server that never answers, by time or by signal', async () => {
    const controller = new AbortController();
    const url = await serve(
      (request) => request.headers.authorization === 'Bearer abort' && controller.abort('enough'),
    );
    await expect(
      createClient({ url, token: 't', timeoutMs: 20, retries: 0 }).request('{ x }'),
    ).rejects.toThrow('no answer in 20 ms');
    await expect(createClient({ url, token: 'abort' }).request('{ x }', {}, controller)).rejects.toBe(
      'enough',
    );
  });

  it('says so when the URL leads to something else', async () => {
    const url = await serve((_request, response) => response.end('<html>'));
    await expect(createClient({ url, token: 't' }).request('{ x }')).rejects.toThrow(
      'HTTP 200 and no GraphQL result',
    );
  });
});

it('a URL may have a path prefix, or name the endpoint itself', () => {
  for (const path of ['/audit', '/audit/', '/audit/graphql', '/audit/graphql/', '/audit/#token']) {
    expect(endpointOf(`https://example.com${path}`).href).toBe('https://example.com/audit/graphql');
  }
  expect(() => endpointOf('localhost:4000')).toThrow('not an HTTP URL');
  expect(() => endpointOf('https://me:secret@example.com')).toThrow('no user or password');
});
