import { expect, it, onTestFinished } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { blocksOf, examplesOf } from '../support/examples.js';
import { startGateway } from '../support/index.js';
import { startProxy } from '../support/proxy.js';
import { openSocket } from '../support/tails.js';

const PAGE = 'docs/live-tail.md';

/** Gives Node what the examples take from a browser and from the app's backend. Each call uses the next key. */
const BROWSER = `
import WebSocket from 'ws';
globalThis.WebSocket = WebSocket;
const keys = process.env.KEYS.split(' ');
const { fetch } = globalThis;
globalThis.fetch = async (url, init) => {
  if (url !== '/api/audit-token') return fetch(url, init);
  for (;;) {
    process.env.AUDITQL_TOKEN = keys[0];
    const { auditTokenFor } = await import('./backend.js?' + keys.length);
    try {
      return new Response(await auditTokenFor({ id: 'ellie', tenantId: 'acme' }));
    } catch (error) {
      if (error.code !== 'UNAUTHENTICATED') throw error;
      keys.shift();
    }
  }
};
`;

async function setUp() {
  const gateway = await startGateway();
  onTestFinished(gateway.close);
  const admin = createClient({ url: gateway.url, token: gateway.adminKey });
  const fail = (message: string) =>
    admin.log([
      { message: 'of another tenant', status: 'failure', tenant_id: 'ingen' },
      { message: 'no failure', status: 'success', tenant_id: 'acme' },
      { message, status: 'failure', tenant_id: 'acme' },
    ]);
  const subscribed = (tails = 1) => expect.poll(() => gateway.audit.stats().liveTails).toBe(tails);
  return { gateway, fail, subscribed };
}

it.each(['with-client.js', 'with-graphql-ws.js'])(
  "%s shows its tenant's failures once, across a cut and a dead token",
  async (title) => {
    const { gateway, fail, subscribed } = await setUp();
    const proxy = await startProxy(gateway.url);
    const { apiKey, secret } = (
      await gateway.data(
        'mutation { createApiKey(input: { name: "backend", scopes: [READ] }) { apiKey { id } secret } }',
      )
    ).createApiKey;
    const examples = await examplesOf(PAGE, { ...gateway, url: proxy.url });
    examples.save('browser.js', BROWSER);
    await fail('earlier');
    const run = examples.start(title, {
      nodeArgs: ['--import=./browser.js'],
      env: { KEYS: `${secret} ${gateway.adminKey}` },
    });
    const shows = (text: string) => expect.poll(() => run.stdout + run.stderr).toBe(text);

    await subscribed();
    await fail('live');
    await shows('live\n');

    proxy.cut();
    await fail('while cut');
    await shows('live\nwhile cut\n');

    await gateway.data('mutation ($id: ID!) { revokeApiKey(id: $id) { id } }', apiKey);
    await fail('while renewing');
    await shows('live\nwhile cut\nwhile renewing\n');
    await fail('last');
    await shows('live\nwhile cut\nwhile renewing\nlast\n');
  },
);

it('the first subscription and the SSE command get an event', async () => {
  const { gateway, fail, subscribed } = await setUp();
  const run = (await examplesOf(PAGE, gateway)).start('sse.sh');
  const { subscribe } = await openSocket(gateway.url, gateway.adminKey);
  const { events } = subscribe(blocksOf(PAGE)[0]!.code.replace('tail(', 'edge: tail('), {});
  await subscribed(2);
  await fail('seen');

  await expect.poll(() => run.stdout).toMatch(/event: next\ndata: .*"message":"seen"/);
  await expect.poll(() => events.at(-1)).toMatchObject({ message: 'seen', position: 2 });
});
