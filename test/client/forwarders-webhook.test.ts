import { Webhook } from 'standardwebhooks';
import { expect, it } from 'vitest';
import { verifyWebhook } from '../../src/client/index.js';

const secretOf = (byte: number) => `whsec_${Buffer.alloc(32, byte).toString('base64')}`;
const body = JSON.stringify({ type: 'audit.events', data: { log: '🦖', events: [] } });

function signed(secrets: string[], ageSeconds = 0) {
  const seconds = Math.floor(Date.now() / 1000) - ageSeconds;
  const signatures = secrets.map((secret) =>
    new Webhook(secret).sign('msg_1', new Date(seconds * 1000), body),
  );
  return {
    'Webhook-Id': 'msg_1',
    'Webhook-Timestamp': String(seconds),
    'Webhook-Signature': signatures.join(' '),
  };
}

it('accepts what standardwebhooks signs, as text or bytes, with any one of its signatures', async () => {
  const [secret, headers] = [secretOf(2), signed([secretOf(1), secretOf(2)])];
  expect(await verifyWebhook({ body, headers, secret })).toEqual(JSON.parse(body));
  const fetched = { body: await new Response(body).arrayBuffer(), headers: new Headers(headers) };
  expect(await verifyWebhook({ ...fetched, secret })).toEqual(JSON.parse(body));
});

it.each([
  ['another secret', () => ({ secret: secretOf(2) }), 'not signed with this secret'],
  ['a changed body', () => ({ body: `${body} ` }), 'not signed with this secret'],
  ['an old request', () => ({ headers: signed([secretOf(1)], 400) }), 'replay'],
  ['no signature', () => ({ headers: signed([]) }), 'no webhook-signature'],
  ['a parsed body', () => ({ body: JSON.parse(body) }), 'before it is parsed'],
  ['an empty secret', () => ({ secret: '' }), 'whsec_'],
])('refuses %s', async (_, change, cause) => {
  const request = { body, headers: signed([secretOf(1)]), secret: secretOf(1), ...change() };
  await expect(verifyWebhook(request)).rejects.toThrow(cause);
});
