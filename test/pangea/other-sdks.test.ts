// Requests as pangea-go 5 and pangea-python 6 make them, and answers checked as they check them.
import { hash } from 'node:crypto';
import { expect, test } from 'vitest';
import { signer, usePangea } from './sdk.js';

const { post, newLog, sdk } = usePangea();
const GO = { headers: { 'user-agent': 'pangea-go/5.5.0' } };
const PYTHON = { headers: { 'user-agent': 'pangea-python/6.13.0' } };

const sorted = (_key, value) =>
  typeof value === 'object' ? Object.fromEntries(Object.entries(value).sort()) : value;
const canonical = (value) => JSON.stringify(value, sorted);
const goJson = (value) =>
  canonical(value)
    .replaceAll('&', '\\u0026')
    .replaceAll('<', '\\u003c')
    .replaceAll('>', '\\u003e')
    .replaceAll('\u2028', '\\u2028');
const signatureOf = (text) => ({ signature: signer.sign(text), public_key: signer.getPublicKey() });

test('the Go SDK is given no hash or proof that it would take for tampering', async () => {
  const config_id = await newLog();
  const log = (message) => post('/v1/log', { config_id, event: { message }, verbose: true }, GO);
  expect((await log('first')).result).not.toHaveProperty('membership_proof');
  expect((await post('/v1/search', { config_id, query: '' }, GO)).result.events[0]).not.toHaveProperty(
    'membership_proof',
  );
  for (const message of ['a & b', '<b>', 'a\u2028b']) {
    const { result, summary } = await log(message);
    expect([result.envelope.event.message, result.hash]).toEqual([message, undefined]);
    expect(summary).toContain('1 event that this SDK cannot check');
  }

  const { result, summary } = await post('/v1/search', { config_id, query: '' }, GO);
  expect(summary).toContain('3 events that this SDK cannot check');
  const [plain, ...rest] = result.events.reverse();
  expect([plain.hash, plain.membership_proof]).toEqual([
    hash('sha256', goJson(plain.envelope)),
    expect.stringMatching(/^r:/),
  ]);
  expect(rest.map((record) => record.hash ?? record.membership_proof)).toEqual(Array(3).fill(undefined));

  const found = await sdk(config_id).search('', {}, { verifyConsistency: true });
  expect(found.result.events.map((event) => event.membership_verification)).toEqual(Array(4).fill('pass'));
});

test("the Go SDK's signature over escaped text is accepted, and one over another event is not", async () => {
  const [config_id, event] = [await newLog(), { message: 'Tom & <Jerry>' }];
  const send = (signed) => post('/v1/log', { config_id, event, ...signatureOf(goJson(signed)) }, GO);
  expect((await send(event)).status).toBe('Success');
  expect((await send({ message: 'Tom & <Spike>' })).status).toBe('ValidationError');
});

test.each([
  ['whole seconds', { timestamp: '2026-01-02T03:04:05Z' }, { timestamp: '2026-01-02T03:04:05.000000Z' }],
  [
    'an offset',
    { timestamp: '2026-01-02T03:04:05+02:00' },
    { timestamp: '2026-01-02T03:04:05.000000+02:00' },
  ],
  ['no zone, in UTC', { timestamp: '2026-01-02T03:04:05' }, { timestamp: '2026-01-02T03:04:05.000000Z' }],
  [
    'no zone, in Kathmandu',
    { timestamp: '2026-01-02T03:04:05.000007' },
    { timestamp: '2026-01-01T21:19:05.000007Z' },
  ],
  ['a string', { timestamp: '2026-01-02T03:04:05Z' }, { timestamp: '2026-01-02T03:04:05Z' }],
  [
    'a string beside a time',
    { new: '2026-01-02T03:04:05', old: '2026-01-02T03:04:05' },
    { new: '2026-01-02T11:04:05.000000Z', old: '2026-01-02T03:04:05' },
  ],
])("the Python SDK's signed time is stored as it was signed: %s", async (_name, sent, signed) => {
  const config_id = await newLog();
  const signature = signatureOf(canonical({ message: 'm', ...signed }));
  const events = Array(3).fill({ event: { message: 'm', ...sent }, ...signature });
  expect((await post('/v2/log', { config_id, events }, PYTHON)).status).toBe('Success');

  const { result } = await sdk(config_id).search('', {}, { verifyConsistency: true });
  expect(result.events[0].envelope.event).toEqual({ message: 'm', ...signed });
  expect(result.events[0].signature_verification).toBe('pass');
});

test('a signature over another time is refused', async () => {
  const signature = signatureOf(canonical({ message: 'm', timestamp: '2026-01-02T03:05:05.000000Z' }));
  const request = { config_id: await newLog(), event: { message: 'm', timestamp: '2026-01-02T03:04:05' } };
  expect((await post('/v1/log', { ...request, ...signature }, PYTHON)).summary).toContain('does not match');
});
