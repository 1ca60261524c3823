import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { copyOf, mockBucket } from '../audit/forwarders/buckets.js';
import { alertHook, clientOf, forwarding } from '../audit/forwarders/support.js';
import { range } from '../support/events.js';
import { examplesOf } from '../support/examples.js';
import { runCli, startGateway } from '../support/index.js';

const gateway = await startGateway(forwarding());
afterAll(() => gateway.close());
const client = clientOf(gateway);

const fail = (source: string, ...actors: string[]) =>
  client.log(
    actors.map((actor) => ({ message: 'Wrong password', action: 'login', status: 'failure', source, actor })),
  );

it("Sigma's event_count and value_count rules find what they should", async () => {
  const examples = await examplesOf('docs/alerts.md', gateway);
  const hook = await alertHook();
  await fail('10.0.0.1', ...range(0, 5).map(() => 'ann'));
  await fail('10.0.0.2', 'bob', 'cy', 'bob', 'di');
  const table = await examples.run('guessing.sh', { env: { WEBHOOK_URL: hook.url } });
  expect(table).toMatch(/^count +actor .*\n *5 +ann .*\nwhsec_\S+\n$/i);
  expect(await examples.run('spraying.js')).toBe('10.0.0.2 tried 3 accounts\n');

  await fail('10.0.0.3', ...range(0, 6).map(() => 'eve'));
  await expect.poll(hook.alerts).toMatchObject([{ values: ['eve'], count: 5 }]);
  await gateway.sql('DELETE FROM auditql.forwarders');
});

it('an archive is made, verified and read back', async () => {
  const examples = await examplesOf('docs/archive.md', gateway);
  const bucket = await mockBucket();
  await examples.run('archive.sh', {
    env: { BUCKET_URL: bucket.url, ACCESS_KEY_ID: 'a', SECRET_ACCESS_KEY: 'b', WAIT: '1' },
  });
  await fail('10.0.0.4', 'fay', 'gus');
  await expect.poll(() => bucket.positions().length).toBe(2);

  cpSync(copyOf(bucket.objects), join(examples.folder, 'audit'), { recursive: true });
  const printed = await runCli(['checkpoint', '--print-key'], { env: gateway.env });
  expect(printed).toMatchObject({ code: 0, stderr: '' });
  examples.save('verifier.key', printed.stdout);
  expect(await examples.run('verify.sh')).toContain('Verified 2 events in audit.');
  expect(await client.search('', { log: 'restored' }).groups({ by: ['source'] })).toMatchObject([
    { values: ['10.0.0.4'], count: 2 },
  ]);
});
