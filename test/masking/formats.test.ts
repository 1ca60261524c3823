// The keys here are put together from parts, so that secret scanners do not report this file.
import { generateKeyPairSync } from 'node:crypto';
import { EncryptJWT, SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, it } from 'vitest';
import { newWebhookSecret } from '../../src/audit/forwarders/receivers/webhook.js';
import { newSecret } from '../../src/auth/api-keys.js';
import { newKey } from '../../src/server/signing-key.js';
import { expectMasked, masker, maskerWith } from './support.js';

const fill = (length, alphabet = 'aB3') => alphabet.repeat(length).slice(0, length);
const KEY = new Uint8Array(32);

const SECRETS = {
  'an API key of ours': newSecret(),
  'a webhook secret': newWebhookSecret(),
  'a signing key': newKey().trim(),
  'an encrypted RSA key': generateKeyPairSync('rsa', { modulusLength: 512 })
    .privateKey.export({ type: 'pkcs1', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'x' })
    .toString()
    .trim(),
  'a signed JWT': await new SignJWT({ sub: 'ann' }).setProtectedHeader({ alg: 'HS256' }).sign(KEY),
  'an unsigned JWT': new UnsecuredJWT({}).encode(),
  'an encrypted JWT': await new EncryptJWT({})
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
    .encrypt(KEY),
  GitHub: 'gh' + 'p_' + fill(36),
  'GitHub, fine-grained': 'github' + '_pat_' + fill(22) + '_' + fill(59),
  GitLab: 'gl' + 'pat-' + fill(20),
  Slack: 'xo' + 'xb-' + fill(12, '12') + '-' + fill(24),
  Stripe: 'sk' + '_live_' + fill(24),
  OpenAI: 'sk' + '-proj-' + fill(100),
  Anthropic: 'sk' + '-ant-api03-' + fill(95),
  Google: 'AI' + 'za' + fill(35),
  SendGrid: 'S' + 'G.' + fill(22) + '.' + fill(43),
  npm: 'np' + 'm_' + fill(36),
  Vault: 'hv' + 's.' + fill(90),
};

describe('a secret that is known by its format', () => {
  it.each(Object.entries(SECRETS))('is masked wherever it stands: %s', (_, secret) => {
    for (const marked of [
      `«${secret}»`,
      `Tried «${secret}», which failed`,
      `Tried:\n«${secret}»\n`,
      `a%20«${secret}»`,
    ]) {
      expectMasked(marked);
      expectMasked(JSON.stringify({ note: marked, [marked]: null }));
      expectMasked(JSON.stringify([JSON.stringify([marked])]).replaceAll('/', '\\/'));
    }
  });

  it.each([
    'postgres://ann:«p@ss:w%2Frd»@db:5432/app?user=a@b',
    'redis://:«x»@cache and s3://id:«ab/cd+e»@bucket/key',
    `Sent Bearer «${fill(30)}»`,
    `https://hooks.slack.com/services/T0/B0/«${fill(24)}»`,
    `«${newKey().slice(0, 60)}»`,
  ])('is masked, and what is around it stays: %#', (marked) => expectMasked(marked));

  it.each([
    'AKIA' + fill(16, 'A2'),
    'pk' + '_live_' + fill(24),
    `task-${fill(48)}`,
    'aqk_short',
    'eyJub3QiOiJhIHRva2VuIn0',
    'https://ann@host:8443/a@b and https://host:8443?mail=a@b and ssh://git@host:org/repo',
    'docker://nginx:1.25@sha256:abc',
    'Bearer authentication_is_required_here',
    generateKeyPairSync('ed25519').publicKey.export({ type: 'spki', format: 'pem' }).toString(),
  ])('is not an identifier or a look-alike: %#', (text) => expectMasked(text));
});

describe('card numbers', () => {
  const withCards = maskerWith({ cards: true });

  it('stay unless the log asks', () => {
    expect(masker.mask('message', '4242 4242 4242 4242')).toBeNull();
  });

  it.each([
    'Paid with «4242424242424242».',
    '«5555-5555-5555-4444», «3782 822463 10005», «6011111111111117», «2223003122003222», «3566002020360505»',
    '«4242 4242 4242 4242» 12/30',
    '{"number":‹4242424242424242›,"text":"«4242424242424242»"}',
    // The check digit is wrong, no network has the prefix, or the length is not the network's.
    '4242424242424241 1111111111111117 42424242424242',
    'order_4242424242424242 0.4242424242424242 ab-4242424242424242 42424242424242424242',
  ])('%s', (marked) => expectMasked(marked, withCards));
});
