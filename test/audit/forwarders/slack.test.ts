import { afterAll, expect, it } from 'vitest';
import { range } from '../../support/events.js';
import { startGateway } from '../../support/index.js';
import { forwarding, listen, stage } from './support.js';

const [REST_MS, PATH] = [100, '/services/T01/B02/s3cr3t'];
const gateway = await startGateway(forwarding({ slackRestMs: REST_MS }));
afterAll(() => gateway.close());

/** An incoming webhook with Slack's documented limits and replies. */
async function slack() {
  let lastAt = -Infinity;
  const messages: any[] = [];
  const statuses: number[] = [];
  function answer({ path, body }) {
    const message = JSON.parse(body);
    if (path !== PATH) return { status: 404, body: 'no_service' };
    // A timer may fire a millisecond early.
    if (performance.now() - lastAt < REST_MS - 2) return { status: 429, headers: { 'retry-after': '1' } };
    const lengths = message.blocks.map(({ text }) => text.text.length);
    if (!message.text || lengths.length > 50 || lengths.some((length) => length < 1 || length > 3000))
      return { status: 400, body: 'invalid_blocks' };
    lastAt = performance.now();
    messages.push(message);
    return { status: 200, body: 'ok', headers: { 'content-type': 'text/html' } };
  }
  const server = await listen((request) => {
    const reply = answer(request);
    statuses.push(reply.status);
    return reply;
  });
  const lines = () => messages.flatMap(({ blocks }) => blocks.slice(1).map(({ text }) => text.text));
  return { server, url: server.url + PATH, messages, statuses, lines };
}

it("keeps an event's text as text, in events and in alerts", async () => {
  const { client, forward } = await stage(gateway);
  const hook = await slack();
  const input = { kind: 'SLACK', name: '<!here>' };
  await forward(hook, input);
  await forward(hook, { ...input, threshold: { count: 1, withinSeconds: 600, by: ['actor', 'target'] } });
  await client.log({
    message: '<!channel> <https://example.com|*Sign in*> :fire: &lt;\nforged\u202Eline',
    actor: '<@U024BE7LH>',
    ...Object.fromEntries(
      ['action', 'status', 'source', 'old', 'new'].map((name) => [name, '&'.repeat(500)]),
    ),
  });
  await expect.poll(() => hook.messages.length).toBe(2);

  for (const message of hook.messages) {
    expect(JSON.stringify(message)).not.toMatch(/[<>\u202E]/);
    expect(message).toMatchObject({ mrkdwn: false, parse: 'none', unfurl_links: false, unfurl_media: false });
    for (const { text } of message.blocks) expect(text).toMatchObject({ type: 'plain_text', emoji: false });
  }
  const [alert, event] = hook.lines().sort((a, b) => b.length - a.length);
  expect(event).toContain(
    '&lt;!channel&gt; &lt;https://example.com|*Sign in*&gt; :fire: &amp;lt; forged line  actor=&lt;@U024BE7LH&gt;',
  );
  expect(alert).toBe(`1 event within 10 minutes: actor=&lt;@U024BE7LH&gt;, no target\n• ${event}`);
});

it('sends every event within the rate limit, though forwarders share the webhook', async () => {
  const { say, forward } = await stage(gateway);
  const hook = await slack();
  for (const query of ['even', 'odd', 'even']) await forward(hook, { kind: 'SLACK', query });
  await say(...range(0, 100).map((n) => `${n % 2 ? 'odd' : 'even'} ${n}`));
  await expect.poll(() => hook.lines().length).toBe(150);
  expect(new Set(hook.statuses)).toEqual(new Set([200]));
});

it("keeps the webhook's URL as a secret", async () => {
  const { forward, forwarders } = await stage(gateway);
  const hook = await slack();
  const { id } = await forward(hook, { kind: 'SLACK' });
  const { url } = (await forwarders.get(id))!;
  expect(url).toBe(`${hook.server.url}/`);
  expect(JSON.stringify(await gateway.sql('SELECT * FROM auditql.forwarders'))).not.toContain('s3cr3t');

  await forwarders.update(id, { url, name: 'As a form sends it' });
  expect(await forwarders.test(id)).toEqual({ ok: true, error: null });
  await forwarders.update(id, { url: `${hook.url}-revoked` });
  expect((await forwarders.test(id)).error).toContain('may have been removed');
  await expect(forward(hook.server, { kind: 'SLACK' })).rejects.toThrow('whole URL');
  await expect(forward(hook, { kind: 'SLACK', token: 'xoxb' })).rejects.toThrow('takes no token');
});

it("takes no other page's 200 for Slack's, and stops when the channel is archived", async () => {
  const { say, forward } = await stage(gateway);
  const hook = await slack();
  hook.server.answer = () => ({ body: { welcome: true } });
  const { status } = await forward(hook, { kind: 'SLACK' });
  await say('m');
  await expect.poll(status).toMatchObject({ state: 'FAILING', delivered: 0 });
  hook.server.answer = () => ({ status: 410, body: 'channel_is_archived' });
  await expect.poll(status).toMatchObject({ state: 'GONE', lag: 1 });
});
