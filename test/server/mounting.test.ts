import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer, request as send, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import express from 'express';
import Fastify from 'fastify';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import WebSocket, { WebSocketServer } from 'ws';
import { createGateway, type Gateway, type GatewayOptions } from '../../src/index.js';
import { append } from '../support/events.js';
import { startGateway, tempFolder, type TestGateway } from '../support/index.js';
import { connect, expectRefusal, openSocket } from './graphql/wire.js';

const LISTED = 'https://app.example';
const COUNT = JSON.stringify({ query: '{ search { totalCount } }' });
const SESSIONS = {
  ann: { subject: 'ann', scopes: ['READ'], restriction: { tenant_id: 'acme' } },
  staff: { subject: 'staff', scopes: ['READ'], unrestricted: true },
  neither: { subject: 'neither', scopes: ['READ'] },
};

let other: TestGateway;
let options: GatewayOptions;
let gateway: Gateway;
const asAdmin = () => ({ authorization: `Bearer ${gateway.adminKey}` });

beforeAll(async () => {
  other = await startGateway();
  await append(
    other,
    'default',
    ['acme', 'acme', 'globex'].map((tenantId) => ({ message: 'hello', tenantId })),
  );
  const consoleDirectory = tempFolder();
  mkdirSync(join(consoleDirectory, 'assets'), { recursive: true });
  writeFileSync(join(consoleDirectory, 'index.html'), '<head><script src="./assets/app.js"></script>');
  writeFileSync(join(consoleDirectory, 'assets/app.js'), 'start()');
  options = {
    databaseUrl: other.databaseUrl,
    dataDir: other.dataDir,
    env: {},
    logLevel: 'silent',
    consoleDirectory,
  } as GatewayOptions;
  gateway = await createGateway({
    ...options,
    basePath: '/audit/',
    allowedOrigins: ['*', LISTED],
    async authenticate(request) {
      expect(request).toBeInstanceOf(Request);
      const session = /session=(\w+)/.exec(request.headers.get('cookie') ?? '')?.[1];
      if (session === 'broken') throw new Error('The session store is down.');
      if (session === 'brief') return { ...SESSIONS.ann, expiresAt: Date.now() + 1500 };
      return session ? SESSIONS[session] : undefined;
    },
  });
});
afterAll(async () => {
  await gateway.close();
  await other.close();
});

async function listen(server: Server) {
  if (!server.listening) await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
const serve = (listener: RequestListener) => listen(createServer(listener).on('upgrade', gateway.upgrade));

async function inFastify() {
  const app = Fastify();
  app.addHook('onRequest', async (request, reply) => {
    if (!/^\/audit($|[/?])/.test(request.url)) return;
    reply.hijack();
    gateway.handle(request.raw, reply.raw);
  });
  app.server.on('upgrade', gateway.upgrade);
  await app.listen({ port: 0, host: '127.0.0.1' });
  return listen(app.server);
}

async function behindProxy() {
  const inner = await serve(gateway.handle);
  return serve((req, res) => {
    const onward = send(inner + req.url!.replace(/^\/audit\/?/, '/'), {
      method: req.method,
      headers: req.headers,
    });
    req
      .pipe(onward)
      .on('response', (answer) => answer.pipe(res.writeHead(answer.statusCode!, answer.headers)));
    res.on('close', () => onward.destroy());
  });
}

const inRuntime = (url: string, init?: RequestInit) => gateway.fetch(new Request(url, init));

describe.each<[string, () => Promise<string>, typeof inRuntime?]>([
  ["Node's server", () => serve(gateway.handle)],
  ['Express', () => serve(express().use('/audit', gateway.handle))],
  ['Express, after its body parser', () => serve(express().use(express.json()).use(gateway.handle))],
  ['Fastify', inFastify],
  ['a proxy that strips the base path', behindProxy],
  ['a Fetch runtime', async () => 'https://app.example', inRuntime],
])('mounted in %s', (_where, mount, call = fetch) => {
  const signedIn = { cookie: 'session=ann', 'content-type': 'application/json' };

  test('every route answers under the base path, with or without a last slash', async () => {
    const base = `${await mount()}/audit`;
    const post = async (path: string, body: object) =>
      (await call(base + path, { method: 'POST', headers: signedIn, body: JSON.stringify(body) })).json();

    for (const slash of ['', '/']) {
      expect((await post(`/graphql${slash}`, JSON.parse(COUNT))).data.search.totalCount).toBe(2);
      const page = await call(base + slash);
      expect(page).toBeInstanceOf(Response);
      expect(await page.text()).toContain('<base href="/audit/">');
      expect(await (await call(`${base}/readyz${slash}`)).text()).toBe('ok\n');
    }
    expect(
      await (await call(`${base}/assets/app.js`, { headers: { 'accept-encoding': 'identity' } })).text(),
    ).toBe('start()');
    expect((await call(`${base}/metrics`)).status).toBe(401);
    expect((await call(`${base}/metrics`, { headers: signedIn })).status).toBe(403);
    expect(await (await call(`${base}/metrics`, { headers: asAdmin() })).text()).toContain(
      'auditql_live_tails',
    );
    const graphiql = await call(`${base}/graphql`, { headers: { accept: 'text/html' } });
    expect(graphiql.headers.get('content-security-policy')).toMatch(/script-src blob:/);
    await graphiql.body!.cancel();
    expect((await call(`${base}/nothing`)).status).toBe(404);

    const exported = await (await call(`${base}/export?query=hello`, { headers: signedIn })).text();
    expect(exported.match(/acme|globex/g)).toEqual(['acme', 'acme']);
    expect((await call(`${base}/export?query=a&query=b`, { headers: signedIn })).status).toBe(400);
    const { path } = (await post('/graphql', { query: 'mutation { createExport(input: {}) { path } }' })).data
      .createExport;
    expect(await (await call(base + path)).text()).toBe(exported);

    const { id } = (await post('/v1/search', { query: 'hello' })).result;
    const link = (await post('/v1/download_results', { result_id: id, format: 'json' })).result.dest_url;
    expect(link.startsWith(`${base}/v1/downloads/`)).toBe(true);
    expect(JSON.parse(gunzipSync(await (await call(link)).arrayBuffer()).toString())).toHaveLength(2);
  });

  test('a tail streams, and ends when its reader leaves', async () => {
    const base = `${await mount()}/audit`;
    const { log } = await other.data('{ log { tailCursor } }');
    const query = `subscription { tail(after: "${log.tailCursor}") { node { message } } }`;
    const headers = { ...signedIn, cookie: 'session=staff', accept: 'text/event-stream' };
    const response = await call(`${base}/graphql`, {
      method: 'POST',
      headers,
      body: JSON.stringify({ query }),
    });
    await append(other, 'default', [{ message: 'live' }]);
    let text = '';
    for await (const chunk of response.body!) if ((text += Buffer.from(chunk)).includes('live')) break;
    expect(text).toContain('"message":"live"');
    await expect
      .poll(async () => (await call(`${base}/metrics`, { headers: asAdmin() })).text())
      .toMatch(/^auditql_live_tails 0$/m);
  });
});

test("an app keeps its own routes and sockets, and Express's mount path needs no setting", async () => {
  const plain = await createGateway(options);
  onTestFinished(plain.close);
  const app = express()
    .use(gateway.handle)
    .use('/logs', plain.handle)
    .get('/graphql', (_req, res) => res.send("the app's"));
  const sockets = new WebSocketServer({ noServer: true });
  const server = createServer(app)
    .on('upgrade', gateway.upgrade)
    .on('upgrade', (req, socket, head) => {
      if (req.url === '/graphql') sockets.handleUpgrade(req, socket, head, (ws) => ws.send("the app's"));
    });
  const origin = await listen(server);

  expect(await (await fetch(`${origin}/graphql`)).text()).toBe("the app's");
  expect(await (await fetch(`${origin}/logs`)).text()).toContain('<base href="/logs/">');
  const own = new WebSocket(`${origin}/graphql`);
  expect(String((await once(own, 'message'))[0])).toBe("the app's");
  own.close();
  const ours = await connect({ url: `${origin}/audit`, adminKey: gateway.adminKey });
  expect((await ours.gql('{ viewer { subject } }')).data.viewer.subject).toBe('admin');
  ours.ws.close();
});

describe("the app's sign-in", () => {
  const ask = (headers: Record<string, string>) =>
    inRuntime('https://own.example/audit/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: COUNT,
    });

  test("fails closed, even beside a good key, and with no answer leaves the request to the gateway's credentials", async () => {
    const authorization = `Bearer ${gateway.adminKey}`;
    for (const session of ['broken', 'neither']) {
      const answer = await (await ask({ cookie: `session=${session}`, authorization })).json();
      expectRefusal(answer, 'UNAUTHENTICATED', /^(?!.*session store)/);
    }
    expect((await ask({})).status).toBe(401);
    expect((await ask({ authorization, origin: 'https://other.example' })).status).toBe(200);
  });

  test.each([
    [{ origin: 'https://own.example' }, 200],
    [{ origin: 'https://public.example', 'sec-fetch-site': 'same-origin' }, 200],
    [{ origin: LISTED, 'sec-fetch-site': 'cross-site' }, 200],
    [{ origin: 'https://other.example' }, 403],
    [{ origin: 'http://own.example', 'sec-fetch-site': 'cross-site' }, 403],
    [{ origin: 'null' }, 403],
    [{ 'sec-fetch-site': 'cross-site' }, 403],
    [{ 'sec-fetch-site': 'same-site' }, 403],
  ])('with %j gets %i, though any origin may send a token', async (headers: any, status) => {
    const response = await ask({ cookie: 'session=ann', ...headers });
    expect(response.status).toBe(status);
    expect(response.headers.get('access-control-allow-credentials')).toBe(
      headers.origin === LISTED ? 'true' : null,
    );
  });

  test('serves sockets, from its own origin alone, until it expires', async () => {
    const origin = await serve(gateway.handle);
    const server = { url: `${origin}/audit`, adminKey: '' };
    const socket = await connect(server, null, { origin, headers: { cookie: 'session=ann' } });
    expect((await socket.gql('{ search { totalCount } }')).data.search.totalCount).toBe(2);
    socket.ws.close();

    const foreign = await openSocket(server, {
      origin: 'https://other.example',
      headers: { cookie: 'session=ann' },
    });
    foreign.send({ type: 'connection_init' });
    expect(await foreign.closed).toEqual({ code: 4403, reason: expect.stringMatching(/origin/) });
    const brief = await connect(server, null, { headers: { cookie: 'session=brief' } });
    expect(await brief.closed).toEqual({ code: 4403, reason: expect.stringMatching(/expired/) });
  });
});

test('for a set time after it is told to stop, a server fails /readyz and still answers', async () => {
  const server = await startGateway({ beside: other, shutdownDelaySeconds: 3 });
  const closing = server.close();
  const [ready, answer] = await Promise.all([
    fetch(`${server.url}/readyz`),
    server.gql('{ viewer { subject } }'),
  ]);
  expect([ready.status, await ready.text()]).toEqual([503, 'The server is shutting down.\n']);
  expect(answer.data.viewer.subject).toBe('admin');
  await closing;
  await expect(fetch(`${server.url}/healthz`)).rejects.toThrow();
});

test('an export link that meets a rate limit can be tried again, and bad links are limited', async () => {
  const slow = await startGateway({ beside: other, requestsPerSecond: 1 });
  onTestFinished(slow.close);
  const { path } = (await other.data('mutation { createExport(input: {}) { path } }')).createExport;
  const statuses = await Promise.all(
    ['/export/a', '/export/b', '/export/c'].map(async (bad) => (await fetch(slow.url + bad)).status),
  );
  expect(new Set(statuses)).toEqual(new Set([404, 429]));

  await expect.poll(async () => (await slow.gql('{ viewer { subject } }')).errors).toBeUndefined();
  expect((await fetch(slow.url + path)).status).toBe(429);
  await expect.poll(async () => (await fetch(slow.url + path)).status).toBe(200);
  expect((await fetch(other.url + path)).status).toBe(404);
});
