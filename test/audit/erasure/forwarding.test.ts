import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { forThisTest } from '../../faults/support.js';
import { startGateway } from '../../support/index.js';
import { deferred, forwarding, stage, webhook } from '../forwarders/support.js';
import { PERSON, rotate } from './support.js';

const start = () => forThisTest(startGateway({ ...forwarding(), logLevel: 'silent' }));

test('a forwarder that is retrying a batch sends it without the erased events', async () => {
  const { client, forward, say } = await stage(await start());
  const refusal = deferred<number>();
  const hook = await webhook(() => refusal);
  const { status } = await forward(hook);
  await say('before', PERSON, 'after');
  await expect.poll(() => hook.requests.length).toBe(1);
  await client.admin.erase(`message="${PERSON}"`, { reason: 'Request 1042', expectedCount: 1 });
  hook.judge = () => 200;
  refusal.resolve(503);
  await expect.poll(hook.messages).toEqual(['before', 'after']);
  expect((await status()).missedPositions).toBe(0);
});

test('a forwarder goes on after a hand-over, and after a loss says what it needs', async () => {
  const gateway = await start();
  const { forward, forwarders, say } = await stage(gateway);
  const hook = await webhook();
  const { id, status } = await forward(hook);
  await rotate(gateway);
  await gateway.restart();
  await say('handed over');
  await expect.poll(hook.messages).toEqual(['handed over']);

  await gateway.stop();
  rmSync(join(gateway.dataDir, 'signing-key.pem'));
  await rotate(gateway, { lost: true });
  await gateway.restart();
  await say('lost');
  expect([(await status()).state, (await forwarders.test(id)).error]).toEqual([
    'REVOKED',
    expect.stringContaining('decrypted'),
  ]);
  await forwarders.rotateSecret(id);
  await forwarders.resume(id);
  await expect.poll(hook.messages).toEqual(['handed over', 'lost']);
});

test('a secret that is set after a leak is not encrypted under the leaked key', async () => {
  const gateway = await start();
  const { forward, forwarders } = await stage(gateway);
  const { id } = await forward(await webhook());
  const keyId = async () =>
    (await gateway.sql('SELECT secrets_key_id FROM auditql.forwarders'))[0].secrets_key_id;
  const leaked = await keyId();
  await rotate(gateway, { lost: true });
  await forwarders.rotateSecret(id, { overlapSeconds: 0 });
  expect(await keyId()).not.toBe(leaked);
});
