import { gunzipSync, gzipSync } from 'node:zlib';
import { afterAll, describe, expect, it } from 'vitest';
import { regionOf } from '../../../src/audit/forwarders/receivers/s3.js';
import { append, range, tokenFor } from '../../support/events.js';
import { runCli, startGateway } from '../../support/index.js';
import { copyOf, linesIn, mockBucket, s3Error, startSeaweed, WEED } from './buckets.js';
import { clientOf, forwarding, stage } from './support.js';

const S3 = { kind: 'S3', token: 'ACCESS:SECRET', batchSeconds: 1 };
/** About 35 of these tests' events. */
const gateway = await startGateway(forwarding({ objectBytes: 10_000 }));
afterAll(() => gateway.close());

const numbered = (from, to, more = {}) =>
  range(from, to).map((n) => ({ message: `event ${n}`, tenant_id: n % 2 ? 'globex' : 'acme', ...more }));

async function verifierOf(log: string) {
  const key = (await runCli(['checkpoint', '--print-key', '--log', log], { env: gateway.env })).stdout.trim();
  return (objects, ...flags: string[]) => runCli(['verify', copyOf(objects), '--key', key, ...flags]);
}
const failure = (text) => ({ code: 1, stderr: expect.stringContaining(text) });
const success = (text) => ({ code: 0, stdout: expect.stringContaining(text) });

describe("a tenant's archive", () => {
  it('verifies as a whole, fails without any object or line, and reads back', async () => {
    const { client, forward, forwarders, log } = await stage(gateway);
    const bucket = await mockBucket();
    await client.log(numbered(0, 10));
    const token = await tokenFor(gateway, { scopes: ['READ', 'FORWARD'], restriction: { tenantId: 'acme' } });
    const { id, status } = await forward(bucket, S3, clientOf(gateway, token));
    await client.log(numbered(10, 210));
    await expect.poll(status).toMatchObject({ delivered: 100, lag: 0 });
    expect(bucket.positions()).toEqual(range(5, 105).map((n) => 2 * n));
    const objects = [...bucket.objects];
    expect(objects.length).toBeGreaterThan(2);
    const [first, second, ...rest] = objects as [[string, Buffer], [string, Buffer]];
    expect(first[0]).toMatch(/^\d{4}\/\d\d\/\d\d\/000000000010-\d{12}-[0-9a-f]{32}\.ndjson\.gz$/);
    expect(await forwarders.test(id)).toEqual({ ok: true, error: null });

    const verify = await verifierOf(log);
    const changed = (change) => [
      first,
      [second[0], gzipSync(change(gunzipSync(second[1]).toString()))],
      ...rest,
    ];
    const resumesAt = String(linesIn(first[1]).at(-1)._proof.position + 1);
    expect(
      await Promise.all([
        verify(bucket.objects, '--complete'),
        verify([second, ...rest], '--complete'),
        verify([first, ...rest], '--complete'),
        verify(
          changed((text) => text.replace(/\n.*/, '')),
          '--complete',
        ),
        verify(
          changed((text) => text.replace(/.*\n$/, '')),
          '--complete',
          '--partial',
        ),
        verify(
          changed((text) => text.replace('event', 'Event')),
          '--complete',
        ),
        verify([second, ...rest], '--complete', resumesAt),
        verify(objects, '--complete', '0'),
        verify([first, ...rest]),
      ]),
    ).toMatchObject([
      {
        code: 0,
        stdout: expect.stringMatching(
          /^Verified 100 events .*"acme".*from position 10, where it began, to 208/s,
        ),
      },
      failure(`${first[0]} is missing`),
      failure(`${second[0]} is missing`),
      failure('but was exported with'),
      failure('last line is missing'),
      failure('not the event that was logged'),
      success(`from position ${resumesAt} to 208`),
      failure('began to archive at position 10'),
      { code: 0, stderr: expect.stringContaining('is missing') },
    ]);
  });

  it('has nothing of a private field, and verifies all the same', async () => {
    const { client, forward, log } = await stage(gateway);
    await gateway.data(
      `mutation { updateField(log: "${log}", field: "source", input: { private: true }) { name } }`,
    );
    const bucket = await mockBucket();
    const { status } = await forward(bucket, { ...S3, restriction: { tenant_id: 'acme' } });
    await client.log(numbered(0, 10, { source: 'staff note' }));
    await expect.poll(status).toMatchObject({ delivered: 5 });
    expect(JSON.stringify([...bucket.objects.values()].map(linesIn))).not.toContain('staff note');
    expect(await (await verifierOf(log))(bucket.objects, '--complete')).toMatchObject(
      success('Verified 5 events'),
    );
  });
});

it('waits out 409, SlowDown and refusals, takes 412 for done, and passes over nothing', async () => {
  const { client, forward } = await stage(gateway);
  const bucket = await mockBucket();
  const { status } = await forward(bucket, S3);
  const page = { status: 200, body: 'Welcome' };
  bucket.script.push(
    s3Error(409, 'ConditionalRequestConflict'),
    s3Error(400, 'Odd'),
    413,
    page,
    'lost',
    s3Error(503, 'SlowDown'),
  );
  await client.log(numbered(0, 5));
  // The log grows between two attempts.
  await expect.poll(() => bucket.statuses.length, { interval: 1 }).toBeGreaterThan(0);
  await client.log(numbered(5, 10));
  await expect.poll(status).toMatchObject({ state: 'ACTIVE', delivered: 10, refused: 0 });
  expect(bucket.statuses).toEqual([409, 400, 413, 200, 'reset', 503, 412, 200]);
  expect(bucket.positions()).toEqual(range(0, 10));
  expect((await status()).lastError).toBe('S3 answered 503 SlowDown. The object will be sent again.');
});

it('counts once what was sent again after a kill, and imports it once', async () => {
  const { client, forward, log } = await stage(gateway);
  const bucket = await mockBucket();
  const { status } = await forward(bucket, S3);
  await client.log(numbered(0, 5));
  await expect.poll(status).toMatchObject({ delivered: 5 });
  bucket.script.push('lost', 'hang');
  await client.log(numbered(5, 10));
  await expect.poll(() => bucket.statuses.at(-1)).toBe('hang');
  await client.log(numbered(10, 15));
  gateway.db.newEpoch();
  await expect.poll(status).toMatchObject({ delivered: 15 });
  expect(bucket.positions()).toEqual([...range(0, 10), ...range(5, 15)]);
  expect(await (await verifierOf(log))(bucket.objects, '--complete')).toMatchObject(
    success('Verified 15 events'),
  );

  const imported = await runCli(['import', copyOf(bucket.objects), '--log', 'copy'], { env: gateway.env });
  expect(imported).toMatchObject({ code: 0 });
  const messages = [];
  for await (const { fields } of client.search('', { log: 'copy', order: 'OLDEST_FIRST' }))
    messages.push(fields.message);
  expect(messages).toEqual(range(0, 15).map((n) => `event ${n}`));
});

it('files each event under its own day, and owns up to what expired or was passed over', async () => {
  const { client, forward, forwarders, log } = await stage(gateway);
  const bucket = await mockBucket();
  const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString();
  const say = (...days) =>
    append(
      gateway,
      log,
      days.map((ago) => ({ message: 'm', receivedAt: daysAgo(ago) })),
    );
  const { id, status } = await forward(bucket, { ...S3, batchSeconds: 3600 });
  await say(12, 12, 11);
  await expect.poll(status).toMatchObject({ delivered: 3 });
  for (const [key, object] of bucket.objects)
    for (const line of linesIn(object))
      expect(key.slice(0, 10)).toBe(line.received_at.slice(0, 10).replaceAll('-', '/'));

  await forwarders.pause(id);
  await say(10, 10, 3);
  await gateway.data(`mutation { setRetention(log: "${log}", days: 5, expectedCount: 5) { id } }`);
  await forwarders.resume(id);
  await expect.poll(status).toMatchObject({ delivered: 4, missedPositions: 2 });

  // These are not due for an hour.
  const { events } = await client.log(numbered(6, 9));
  await forwarders.update(id, { after: events[1]!.cursor, batchSeconds: 1 });
  await expect.poll(bucket.positions).toEqual([0, 1, 2, 5, 8]);
  const verify = await verifierOf(log);
  expect(
    await Promise.all([[], ['5'], ['8']].map((from) => verify(bucket.objects, '--complete', ...from))),
  ).toMatchObject([
    failure('Positions 3 to 4 were never archived'),
    failure('Positions 6 to 7 were never archived'),
    success('from position 8 to 8'),
  ]);
});

it.each([
  [{ token: 'SECRET' }, 'ACCESS:SECRET'],
  [{ token: null }, 'needs a token'],
  [{ url: 's3://bucket/audit' }, 'by its endpoint'],
  [{ url: 'https://s3.eu-west-1.amazonaws.com' }, 'name the bucket'],
  [{ url: 'http://127.0.0.1:1/bucket?X-Amz-Signature=1' }, '?region='],
  [{ url: 'http://127.0.0.1:1/bucket/100%' }, '%25'],
  [{ threshold: { count: 1, withinSeconds: 1 } }, 'takes no threshold'],
  [{ batchSeconds: 0 }, 'at least 1'],
])('an archive refuses %j', async (input, problem) => {
  const { forward } = await stage(gateway);
  await expect(forward({ url: 'http://127.0.0.1:1/bucket' }, { ...S3, ...input })).rejects.toThrow(problem);
});

it.each([
  ['s3.amazonaws.com/bucket', 'us-east-1'],
  ['s3.eu-west-1.amazonaws.com/bucket', 'eu-west-1'],
  ['my-logs-1.s3.dualstack.ap-southeast-2.amazonaws.com', 'ap-southeast-2'],
  ['s3-fips.us-gov-west-1.amazonaws.com/bucket', 'us-gov-west-1'],
  ['s3.us-west-004.backblazeb2.com/bucket', 'us-west-004'],
  ['account.r2.cloudflarestorage.com/bucket', 'auto'],
  ['minio.example.com/bucket?region=berlin', 'berlin'],
])('the region of %s is %s', (url, region) => expect(regionOf(new URL(`https://${url}`))).toBe(region));

it('SeaweedFS takes its signatures under Object Lock, from a key that may only write', async ({ skip }) => {
  skip(!WEED, 'There is no real S3 server to try: put the `weed` of SeaweedFS on PATH.');
  const seaweed = await startSeaweed();
  const { client, forward, forwarders, log } = await stage(gateway);
  const url = `${seaweed.url}/Müller+Co (audit)/tenant=acme/`;
  const { id, status } = await forward({ url }, { ...S3, token: 'writer:wrong' });
  expect((await forwarders.test(id)).error).toContain('SignatureDoesNotMatch');
  await forwarders.update(id, { token: seaweed.token });
  const after = (await client.log(numbered(0, 100))).events[0]!.cursor;
  await expect.poll(status).toMatchObject({ delivered: 100, lag: 0 });
  await forwarders.update(id, { after });
  await expect.poll(status).toMatchObject({ delivered: 199, lag: 0 });

  const objects = await seaweed.read();
  for (const object of objects)
    expect(object).toMatchObject({
      key: expect.stringMatching(/^Müller\+Co \(audit\)\/tenant=acme\/2/),
      lock: 'COMPLIANCE',
    });
  const verified = await (
    await verifierOf(log)
  )(
    objects.map(({ key, bytes }) => [key, bytes]),
    '--complete',
  );
  expect(verified).toMatchObject(success('Verified 100 events'));
});

it("does not claim the positions that expired under a shorter retention than some tenant's", async () => {
  const { client, forward, forwarders, log } = await stage(gateway);
  const bucket = await mockBucket();
  const event = (tenant, days) => ({
    message: 'm',
    tenantId: tenant,
    receivedAt: new Date(Date.now() - days * 86_400_000).toISOString(),
  });
  await client.admin.setRetention(2555, { tenant: 'acme' });
  await client.admin.setRetention(30);
  const { id, status } = await forward(bucket, S3);
  await append(gateway, log, [event('acme', 90)]);
  await expect.poll(status).toMatchObject({ delivered: 1 });
  await forwarders.pause(id);
  await append(gateway, log, [
    event('acme', 70),
    event('globex', 60),
    event('globex', 45),
    event('globex', 1),
  ]);
  expect(await status()).toMatchObject({ missedPositions: 2 });

  await forwarders.resume(id);
  await expect.poll(status).toMatchObject({ delivered: 3, lag: 0 });
  expect(await status()).toMatchObject({ missedPositions: 2 });
  const verify = await verifierOf(log);
  expect(
    await Promise.all([[], ['4']].map((from) => verify(bucket.objects, '--complete', ...from))),
  ).toMatchObject([failure('give --complete 4'), success('from position 4 to 4')]);
});
