import { afterAll, expect, it } from 'vitest';
import { range } from '../../support/events.js';
import { startGateway } from '../../support/index.js';
import { at } from '../alerts/oracle.js';
import { clientOf, forwarding, listen, stage, webhook } from './support.js';

const gateway = await startGateway(forwarding());
afterAll(() => gateway.close());

it('sends its headers through other changes, shows only their names, and takes them to no other host', async () => {
  const { forward, forwarders } = await stage(gateway);
  const [hook, other] = [await webhook(), await webhook()];
  const { id } = await forward(hook, {
    headers: { 'X-Api-Key': ' hunter2 ', Authorization: 'GenieKey hunter3' },
  });
  await forwarders.rotateSecret(id);
  await forwarders.update(id, { url: `${hook.url}/moved` });
  await forwarders.test(id);
  expect(hook.requests[0]!.headers).toMatchObject({
    'x-api-key': 'hunter2',
    authorization: 'GenieKey hunter3',
  });

  expect((await forwarders.get(id))!.headerNames).toEqual(['x-api-key', 'authorization']);
  const records = await clientOf(gateway, undefined, 'system').search('hunter').groups({ by: [] });
  expect(records).toEqual([]);
  expect(JSON.stringify(await gateway.sql('SELECT * FROM auditql.forwarders'))).not.toContain('hunter');

  await expect(forwarders.update(id, { url: other.url })).rejects.toThrow('never sent to another host');
  await expect(forwarders.update(id, { token: 'abc' })).rejects.toThrow('not both');
  expect(await forwarders.update(id, { url: other.url, headers: null })).toMatchObject({ headerNames: [] });
  await forwarders.test(id);
  expect(JSON.stringify(other.requests[0]!.headers)).not.toContain('hunter');
});

it.each([
  [{ headers: { Host: 'hunter2' } }, "gateway's to set"],
  [{ headers: { 'Content-Length': '0' } }, "gateway's to set"],
  [{ headers: { 'Webhook-Signature': 'hunter2' } }, "gateway's to set"],
  [{ headers: { a: 'hunter2\r\nb: c' } }, 'printable ASCII'],
  [{ headers: { a: 7 } }, 'needs a string'],
  [{ headers: { 'X-Key: hunter2': '' } }, "A header's name"],
  [{ headers: { a: '1', A: '2' } }, 'twice'],
  [{ headers: Object.fromEntries(range(0, 21).map((n) => [`h${n}`, 'v'])) }, 'may have 20'],
  [{ headers: { a: 'b' }, kind: 'DATADOG', token: 't' }, 'takes no headers'],
  [{ batchSeconds: 5 }, 'Only an S3 forwarder'],
])('refuses %j, and quotes no secret', async (input, problem) => {
  const { forward } = await stage(gateway);
  const error = await forward({ url: 'http://127.0.0.1:1' }, input).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringContaining(problem) });
  expect(error.message).not.toContain('hunter2');
});

it("Splunk's time is that of the log's time field, for events and for alerts", async () => {
  const { client, forward, log } = await stage(gateway);
  const hec = await listen(() => ({ body: { code: 0 } }));
  const entries = () => hec.requests.flatMap(({ body }) => body.split('\n').map((line) => JSON.parse(line)));
  const { id } = await forward(hec, { kind: 'SPLUNK_HEC', token: 't' });
  const event = { message: 'm', timestamp: at(0) };
  const [first] = (await client.log([event])).events;
  await expect.poll(() => entries().length).toBe(1);
  await gateway.data(`mutation { updateLog(log: "${log}", input: { timeField: "timestamp" }) { name } }`);
  const [, third] = (await client.log([event, { message: 'No time' }])).events;
  const seconds = [first!.receivedAt, at(0), third!.receivedAt].map((time) => Date.parse(time) / 1000);
  await expect.poll(() => entries().map(({ time }) => time)).toEqual(seconds);

  await expect.poll(async () => (await client.forwarders.get(id))!.status.lag).toBe(0);
  await client.forwarders.update(id, { threshold: { count: 2, withinSeconds: 90 } });
  await client.log([event, event]);
  await expect
    .poll(() => entries()[3])
    .toMatchObject({
      time: seconds[1],
      event: { position: 4, fields: { action: 'audit.alert', message: '2 events within 90 seconds' } },
    });
});
