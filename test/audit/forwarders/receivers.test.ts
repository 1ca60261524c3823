import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { append, range } from '../../support/events.js';
import { startGateway, type TestGateway } from '../../support/index.js';
import { datadog, loki, otlp, splunk } from './strict-receivers.js';
import { forwarding, type Reply, stage } from './support.js';

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway(forwarding({ acknowledgeMs: 2000 }))));
afterAll(() => gateway.close());

const SPLUNK = { kind: 'SPLUNK_HEC', token: 'hec-token' };
const DATADOG = { kind: 'DATADOG', token: 'dd-key' };
const OTLP = { kind: 'OTLP' };

it('no request passes the limits of Splunk or Datadog, in a flood of small events and large', async () => {
  const { say, forward } = await stage(gateway);
  const [hec, intake] = [await splunk(), await datadog()];
  const made = [await forward(hec, SPLUNK), await forward(intake, DATADOG)];
  await say(...range(0, 2100).map(String), ...range(0, 12).map(() => '🦖'.repeat(120_000)));
  for (const { status } of made)
    await expect.poll(status).toMatchObject({ delivered: 2112, lastError: null });
  expect(hec.indexed.map(({ event }) => event.position)).toEqual(range(0, 2112));
  expect(intake.entries.map(({ position }) => position)).toEqual(range(0, 2112));
  const bodies = [...hec.requests, ...intake.requests].map(({ body }) => body);
  expect(Math.max(...bodies.map((body) => Buffer.byteLength(body)))).toBeLessThan(1_000_000);
  expect(Math.max(...intake.requests.map(({ body }) => JSON.parse(body).length))).toBe(1000);
});

describe('Splunk', () => {
  const messages = (hec) => hec.indexed.map(({ event }) => event.fields.message);

  it.each([false, true])(
    'gets each event once around one that is invalid (acknowledgements: %s)',
    async (acknowledges) => {
      const { log, say, forward } = await stage(gateway);
      const hec = await splunk({ acknowledges });
      const { status } = await forward(hec, SPLUNK);
      const { id, receivedAt } = (await say('a', 'b', 'malformed', 'c')).events[0]!;
      await expect.poll(status).toMatchObject({
        delivered: 3,
        refusals: [{ position: 2, reason: expect.stringContaining('code 6') }],
      });
      expect(messages(hec)).toEqual(['a', 'b', 'c']);
      expect(hec.indexed[0]).toEqual({
        time: Date.parse(receivedAt) / 1000,
        source: 'auditql',
        event: { log, id, position: 0, receivedAt, fields: { message: 'a' } },
      });
    },
  );

  it('is sent again what it took but never acknowledged', async () => {
    const { say, forward } = await stage(gateway);
    const hec = Object.assign(await splunk({ acknowledges: true }), { dropsNext: true });
    const { status } = await forward(hec, SPLUNK);
    await say('a');
    await expect
      .poll(status)
      .toMatchObject({ delivered: 1, lastError: expect.stringContaining('acknowledge') });
    expect(messages(hec)).toEqual(['a']);
  });

  it.each([24, 25])('has accepted a batch that it answers with code %i', async (successCode) => {
    const { say, forward } = await stage(gateway);
    const hec = Object.assign(await splunk({ acknowledges: true }), { successCode });
    const { status } = await forward(hec, SPLUNK);
    await say('a', 'b');
    await expect.poll(status).toMatchObject({ delivered: 2, lastError: null });
    expect(messages(hec)).toEqual(['a', 'b']);
  });

  it.each<Reply>([503, 'reset', { body: '<html>' }])(
    'is polled again after a poll that gets %j',
    async (reply) => {
      const { say, forward } = await stage(gateway);
      const hec = Object.assign(await splunk({ acknowledges: true }), { pollScript: [reply, reply] });
      const { status } = await forward(hec, SPLUNK);
      await say('a');
      await expect.poll(status).toMatchObject({ delivered: 1, lastError: null });
      expect([messages(hec), hec.unindexed.length]).toEqual([['a'], 1]);
    },
  );

  it('costs no event when it is busy, has a wrong index, or answers 200 without its code for success', async () => {
    const { say, forward } = await stage(gateway);
    const hec = await splunk();
    hec.script.push(
      { status: 503, body: { code: 9 } },
      { status: 400, body: { code: 7, 'invalid-event-number': 0 } },
      { body: { code: 8 } },
      { body: '<html>Sign in</html>' },
      { body: '' },
      { body: { status: 'ok' } },
      { status: 400, body: { code: 6, 'invalid-event-number': 0 } },
    );
    const { status } = await forward(hec, SPLUNK);
    await say('a', 'b');
    await expect.poll(status).toMatchObject({ delivered: 2, refused: 0 });
    // The last reply blames "a", so "b" is tried before it is.
    expect(messages(hec)).toEqual(['b', 'a']);
  });
});

it('Datadog keeps an event that is over 18 hours old, and the status names one that it cuts short', async () => {
  const { log, say, forward, forwarders } = await stage(gateway);
  const intake = await datadog();
  const { id, status } = await forward(intake, { ...DATADOG, token: 'wrong' });
  const old = new Date(Date.now() - 19 * 3_600_000).toISOString();
  await append(gateway, log, [{ message: 'old', receivedAt: old, timestamp: old }]);
  const { events } = await say('young', 'x'.repeat(1_010_000));
  await expect.poll(status).toMatchObject({ state: 'FAILING', lastError: expect.stringContaining('403') });

  await forwarders.update(id, { token: DATADOG.token });
  await expect
    .poll(status)
    .toMatchObject({ delivered: 2, refusals: [{ position: 2, reason: expect.stringContaining('1 MB') }] });
  expect(intake.entries.slice(0, 2).map(({ message, timestamp }) => [message, timestamp])).toEqual([
    ['old', undefined],
    ['young', Date.parse(events[0]!.receivedAt)],
  ]);
});

it('Datadog has accepted only what it answers with 202', async () => {
  const { say, forward } = await stage(gateway);
  const intake = await datadog();
  intake.script.push(200, { body: {} }, 204);
  const { status } = await forward(intake, DATADOG);
  await say('a');
  await expect
    .poll(status)
    .toMatchObject({ delivered: 1, lastError: expect.stringContaining('Check the URL') });
  expect([intake.entries.length, intake.requests.length]).toEqual([1, 4]);
});

describe('Loki', () => {
  const positions = ({ entries }) => [
    ...new Set(entries.map(({ metadata }) => Number(metadata.auditql_position))),
  ];
  const hoursAgo = (hours: number) => new Date(Date.now() - hours * 3_600_000).toISOString();

  it('gets imported history, late events and early ones, with their times in attributes', async () => {
    const { log, forward } = await stage(gateway);
    const store = await loki();
    const { status } = await forward(store, OTLP);
    const [old, fresh] = [hoursAgo(24 * 400), hoursAgo(0.1)];
    await append(gateway, log, [
      ...range(0, 3).map(() => ({ message: 'Signed in', receivedAt: old })),
      ...[fresh, hoursAgo(3), hoursAgo(-3)].map((timestamp) => ({ message: 'Signed in', timestamp })),
    ]);
    await expect.poll(status).toMatchObject({ delivered: 6, lastError: null });
    const entries = store.entries.toSorted(
      (a, b) => +a.metadata.auditql_position! - +b.metadata.auditql_position!,
    );
    expect(entries.map(({ metadata }) => Number(metadata.auditql_position))).toEqual(range(0, 6));
    expect(Date.parse(entries[0]!.metadata.auditql_received_at!)).toBe(Date.parse(old));
    expect(Number(entries[3]!.nanos / 1_000_000n)).toBe(Date.parse(fresh));
  });

  it('gets in the line the fields that are too large or too many for attributes', async () => {
    const numbers = Object.fromEntries(range(0, 150).map((n) => [`n${n}`, n]));
    const types = Object.fromEntries(Object.keys(numbers).map((name) => [name, 'INTEGER']));
    const { client, forward } = await stage(gateway, {
      message: 'STRING',
      raw: 'STRING',
      ok: 'BOOLEAN',
      ...types,
    });
    const store = await loki();
    const { status } = await forward(store, OTLP);
    const events = [
      { message: 'large', raw: 'é'.repeat(40_000), ok: false },
      { message: 'wide', ...numbers },
    ];
    await client.log(events);
    await expect.poll(status).toMatchObject({ delivered: 2, lastError: null });
    expect(store.entries.map(({ line }) => JSON.parse(line))).toEqual(events);
  });

  it('is not blocked by an event that it cannot take in any form', async () => {
    const { say, forward } = await stage(gateway);
    const store = await loki();
    const { status } = await forward(store, OTLP);
    await say('a', 'x'.repeat(300_000), 'b');
    await expect
      .poll(status)
      .toMatchObject({ state: 'ACTIVE', lag: 0, refused: 1, refusals: [{ position: 1 }] });
    expect(positions(store)).toEqual([0, 2]);
  });
});

describe('OTLP', () => {
  const bodies = (collector) => collector.records.map(({ body }) => body.stringValue);

  it("bodies come whole through OpenTelemetry's own definitions", async () => {
    const fields = { message: 'STRING', timestamp: 'DATETIME', count: 'INTEGER', ok: 'BOOLEAN' };
    const { log, client, forward } = await stage(gateway, fields);
    const collector = await otlp();
    await forward(collector, { ...OTLP, token: 'Basic abc' });
    const event = {
      message: 'é 🦖',
      timestamp: '2001-09-09T01:46:40.000001Z',
      count: -(2 ** 53 - 1),
      ok: false,
    };
    const { id, receivedAt } = (await client.log(event)).events[0]!;
    await expect.poll(() => collector.records.length).toBe(1);

    const [{ body, headers }] = collector.requests as any;
    expect([collector.decode(body), headers.authorization]).toEqual([JSON.parse(body), 'Basic abc']);
    const [record] = collector.records;
    expect(record).toMatchObject({ timeUnixNano: '1000000000000001000', body: { stringValue: 'é 🦖' } });
    expect(Number(BigInt(record.observedTimeUnixNano) / 1_000_000n)).toBe(Date.parse(receivedAt));
    expect(Object.fromEntries(record.attributes.map(({ key, value }) => [key, value]))).toEqual({
      'log.record.uid': { stringValue: id },
      'auditql.log': { stringValue: log },
      'auditql.position': { intValue: '0' },
      'auditql.received_at': { stringValue: receivedAt },
      'auditql.fields.timestamp': { stringValue: event.timestamp },
      'auditql.fields.count': { intValue: '-9007199254740991' },
      'auditql.fields.ok': { boolValue: false },
    });
  });

  it('is never sent a batch again after a partial success, and its words are not stored', async () => {
    const { say, forward } = await stage(gateway);
    const collector = await otlp();
    const { status } = await forward(collector, OTLP);
    await say('a', 'unwanted', 'b');
    await expect
      .poll(status)
      .toMatchObject({ delivered: 2, refusals: [{ eventId: null, position: 0, lastPosition: 2, count: 1 }] });
    await say('c');
    await expect.poll(() => bodies(collector)).toEqual(['a', 'b', 'c']);
    expect(JSON.stringify(await status())).not.toContain('unwanted');
  });

  it.each(['malformed', 'fatal'])('gets the others around a %s event', async (message) => {
    const { say, forward } = await stage(gateway);
    const collector = await otlp();
    const { status } = await forward(collector, OTLP);
    await say('a', message, 'b', 'c');
    await expect.poll(status).toMatchObject({ delivered: 3, refusals: [{ position: 1 }] });
    expect(bodies(collector)).toEqual(['a', 'b', 'c']);
  });

  it('costs no event while its pipeline is broken', async () => {
    const { say, forward } = await stage(gateway);
    const collector = Object.assign(await otlp(), { broken: true });
    const { status } = await forward(collector, OTLP);
    await say('a', 'b', 'c');
    await expect.poll(async () => (await status()).failures).toBeGreaterThan(2);
    collector.broken = false;
    await expect.poll(status).toMatchObject({ state: 'ACTIVE', delivered: 3, refused: 0, lag: 0 });
    expect(bodies(collector).sort()).toEqual(['a', 'b', 'c']);
  });

  it('is sent a request again after any other failure, a web page, or a rejection of all its records', async () => {
    const { say, forward } = await stage(gateway);
    const collector = await otlp();
    const page = { body: 'Sign in', headers: { 'content-type': 'text/html' } };
    collector.script.push(429, 502, 503, 504, 401, page, {
      body: { partialSuccess: { rejectedLogRecords: 1 } },
    });
    const { status } = await forward(collector, OTLP);
    await say('a');
    await expect.poll(status).toMatchObject({ delivered: 1, refused: 0 });
    expect([bodies(collector), collector.requests.length]).toEqual([['a'], 8]);
  });
});
