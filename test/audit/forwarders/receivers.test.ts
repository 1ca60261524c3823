import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { append, range } from '../../support/events.js';
import { startGateway, type TestGateway } from '../../support/index.js';
import { datadog, otlp, splunk } from './strict-receivers.js';
import { forwarding, stage } from './support.js';

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway(forwarding({ acknowledgeMs: 1000 }))));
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

  it('costs no event when it is busy, has a wrong index, or answers 200 with an error', async () => {
    const { say, forward } = await stage(gateway);
    const hec = await splunk();
    hec.script.push(
      { status: 503, body: { code: 9 } },
      { status: 400, body: { code: 7, 'invalid-event-number': 0 } },
      { body: { code: 8 } },
      { body: '<html>Sign in</html>' },
    );
    const { status } = await forward(hec, SPLUNK);
    await say('a', 'b');
    await expect.poll(status).toMatchObject({ delivered: 2, refused: 0 });
    expect(messages(hec)).toEqual(['a', 'b']);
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

  it('is never sent a request again that it answered with 400', async () => {
    const { say, forward } = await stage(gateway);
    const collector = await otlp();
    const { status } = await forward(collector, OTLP);
    await say('a', 'malformed', 'b', 'c');
    await expect.poll(status).toMatchObject({ delivered: 3, refusals: [{ position: 1 }] });
    const sent = collector.requests.map(({ body }) => body);
    expect([bodies(collector), new Set(sent).size]).toEqual([['a', 'b', 'c'], sent.length]);
  });

  it('is retried after 429, 502, 503 and 504, and after another failure only once it takes an empty request', async () => {
    const { say, forward } = await stage(gateway);
    const collector = await otlp();
    collector.script.push(429, 502, 503, 504, 401, 401);
    await forward(collector, OTLP);
    await say('a');
    await expect.poll(() => bodies(collector)).toEqual(['a']);
    expect(collector.requests.map(({ body }) => JSON.parse(body).resourceLogs.length)).toEqual([
      1, 1, 1, 1, 1, 0, 0, 1,
    ]);
  });
});
