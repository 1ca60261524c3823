import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer, get, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { textResponse } from '../../../src/server/http/exchange.js';
import { nodeHandler } from '../../../src/server/http/mount.js';
import { createConsoleRoute } from '../../../src/server/routes/console.js';
import { tempFolder } from '../../support/index.js';

function built() {
  const directory = tempFolder();
  mkdirSync(join(directory, 'assets'), { recursive: true });
  writeFileSync(join(directory, 'index.html'), '<meta nonce="STYLE_NONCE">');
  writeFileSync(join(directory, 'assets/app-1.js'), 'start()');
  return directory;
}

async function serve(directory: string) {
  const route = createConsoleRoute({ directory, frameAncestors: [] });
  const server = createServer(
    nodeHandler(async (exchange) => (await route(exchange)) ?? textResponse(404, ''), ''),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address() as AddressInfo;
  // Not fetch, which would tidy the path and unzip the body.
  return async (path: string, headers = {}) => {
    const [res] = (await once(get({ host: '127.0.0.1', port, path, headers }), 'response')) as [
      IncomingMessage,
    ];
    return { status: res.statusCode, headers: res.headers, body: await buffer(res) };
  };
}

test('the page allows nothing unsafe and no frames, and has a new nonce each time', async () => {
  const ask = await serve(built());
  const [first, second] = [await ask('/?q=a'), await ask('/')];
  const policy = first.headers['content-security-policy'] as string;
  expect(policy).not.toMatch(/unsafe|\*|data:/);
  expect(policy).toMatch(/^default-src 'none';.*frame-ancestors 'none'$/);
  expect(`${first.body}`).toBe(`<meta nonce="${/'nonce-(.+?)'/.exec(policy)![1]}">`);
  expect(`${second.body}`).not.toBe(`${first.body}`);
});

test('an asset is compressed only for a client that accepts that', async () => {
  const ask = await serve(built());
  const zipped = await ask('/assets/app-1.js', { 'accept-encoding': 'br, gzip;q=0.5' });
  expect(`${gunzipSync(zipped.body)}`).toBe('start()');
  expect(`${(await ask('/assets/app-1.js')).body}`).toBe('start()');
  expect(`${(await ask('/assets/app-1.js', { 'accept-encoding': 'gzip;q=0' })).body}`).toBe('start()');
});

test('no path reaches a file outside the assets', async () => {
  const ask = await serve(built());
  for (const path of ['/assets/../index.html', '/assets/..%2findex.html', '/assets/..', '/assets/gone.js']) {
    expect((await ask(path)).status, path).toBe(404);
  }
});

test('a console that was never built says how to build it', async () => {
  const { status, body } = await (await serve(tempFolder()))('/');
  expect([status, `${body}`]).toEqual([503, expect.stringContaining('npm run build')]);
});
