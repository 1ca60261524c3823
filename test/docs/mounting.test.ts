import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { append } from '../support/events.js';
import { examplesOf } from '../support/examples.js';
import { startGateway, type TestGateway } from '../support/index.js';

const SESSIONS = `export const sessionOf = async (cookie) =>
  cookie === 'id=1' && { userId: 'ann', orgId: 'acme', expiresAt: Date.now() + 60_000 };`;

let gateway: TestGateway;
let examples: Awaited<ReturnType<typeof examplesOf>>;
let env: object;

beforeAll(async () => {
  gateway = await startGateway();
  await append(
    gateway,
    'default',
    ['acme', 'globex'].map((tenantId) => ({ message: 'hello', tenantId })),
  );
  examples = await examplesOf('docs/mounting.md', gateway);
  examples.save('sessions.js', SESSIONS);
  env = { DATABASE_URL: gateway.databaseUrl, AUDITQL_DATA_DIR: gateway.dataDir };
});
afterAll(() => gateway.close());

test.each([
  ['express.js', () => ({ cookie: 'id=1' }), 1],
  ['fastify.js', () => ({ authorization: `Bearer ${gateway.adminKey}` }), 2],
])('%s serves searches under its base path', async (title, headers, totalCount) => {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');

  examples.start(title, { env: { ...env, PORT: port } });
  const url = `http://127.0.0.1:${port}/audit/graphql?query={search{totalCount}}`;
  await expect
    .poll(async () => (await fetch(url, { headers: headers() })).json())
    .toEqual({ data: { search: { totalCount } } });
});

test("the plugin's example prints what it says", async () => {
  expect(await examples.run('plugins.js', { env })).toBe('admin Count\n');
});
