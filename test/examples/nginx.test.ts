import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, it } from 'vitest';
import WebSocket from 'ws';
import { createClient } from '../../src/client/index.js';
import { forThisTest } from '../faults/support.js';
import { range } from '../support/events.js';
import { ROOT } from '../support/folders.js';
import { startGateway } from '../support/index.js';
import { follow } from '../support/tails.js';
import { freePort, projectOf, start, useBrowser } from './support.js';

const newPage = useBrowser();

const MAIN = `daemon off; master_process off; pid nginx.pid; events {}
  http {
    access_log off;
    ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`).join(' ')}
    include auditql.conf;
  }`;

it("the nginx guide's proxy passes appends, tails, exports, cookies and the console, but not the metrics", async () => {
  const ann = { subject: 'ann', scopes: ['READ' as const], restriction: { actor: 'ann' } };
  const gateway = await forThisTest(
    startGateway({
      basePath: '/audit',
      consoleDirectory: join(ROOT, 'dist/console'),
      authenticate: (request) => (request.headers.get('cookie') === 'user=ann' ? ann : undefined),
    }),
  );
  const { folder, save } = projectOf('nginx', gateway.url);
  const origin = `http://127.0.0.1:${await freePort()}`;
  save(
    'auditql.conf',
    readFileSync(join(folder, 'auditql.conf'), 'utf8').replace('8080', new URL(origin).port),
  );
  save('nginx.conf', MAIN);
  const PATH = `${process.env.PATH}${delimiter}/usr/sbin`;
  start(folder, ['nginx', '-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], { PATH });
  const url = `${origin}/audit`;
  const statusOf = async (path: string) => (await fetch(url + path)).status;
  await expect.poll(() => statusOf('/readyz')).toBe(200);

  const options = { url, token: gateway.adminKey };
  const admin = createClient(options);
  await admin.log(range(0, 3).map(() => ({ message: 'x'.repeat(900_000) })));
  for (const transport of ['websocket', 'sse'] as const) {
    const { through } = await follow(createClient({ ...options, transport }));
    await admin.log({ message: `over ${transport}`, actor: 'ann' });
    expect(await through(`over ${transport}`)).toEqual([`over ${transport}`]);
  }
  const exported = await (await fetch((await admin.export('actor=ann', { format: 'CSV' })).url)).text();
  expect(exported).toMatch(/over websocket[^]*over sse/);
  expect(await statusOf('/metrics')).toBe(401);

  // A handshake has no Sec-Fetch-Site, so the gateway goes by the Host header.
  const socket = new WebSocket(`${url}/graphql`, 'graphql-transport-ws', {
    origin,
    headers: { cookie: 'user=ann' },
  });
  await once(socket, 'open');
  socket.send('{"type":"connection_init"}');
  expect(String(await Promise.race([once(socket, 'message'), once(socket, 'close')]))).toContain(
    'connection_ack',
  );
  socket.close();

  const page = await newPage();
  await page.goto(`${url}#token=${gateway.adminKey}`);
  await page.getByText('over sse', { exact: true }).waitFor();
});
