import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { PangeaErrors } from 'pangea-node-sdk';
import { expect, onTestFinished, test } from 'vitest';
import { runCli } from '../support/index.js';
import { eventsWith, messagesOf, signer, usePangea } from './sdk.js';

const pangea = usePangea();
const { sdk, newLog, post } = pangea;

const checksOf = ({ membership_verification, consistency_verification, signature_verification }) => [
  membership_verification,
  consistency_verification,
  signature_verification,
];
const stored = async (log) => messagesOf((await sdk(log).search('', { order: 'asc' })).result.events);

test('a signed, verified log passes membership, consistency and signature at every size of tree', async () => {
  const log = await newLog();
  const [audit, other] = [sdk(log), sdk(log)];
  const first = await audit.log({ message: 'first' }, { verify: true, signer });
  expect(checksOf(first.result)).toEqual(['pass', 'none', 'pass']);
  for (let gap = 0; gap < 12; gap++) {
    if (gap > 0) await other.logBulk(eventsWith(...Array(gap).fill('between')));
    const { result } = await audit.log({ message: `after ${gap}` }, { verify: true, signer });
    expect(checksOf(result)).toEqual(['pass', 'pass', 'pass']);
  }
});

test('another gateway proves consistency with a root that a plain or bulk log gave out', async () => {
  const log = await newLog();
  const { url } = await pangea.anotherGateway();
  for (const earlier of [
    (audit) => audit.log({ message: 'a' }),
    (audit) => audit.logBulk(eventsWith('a', 'b')),
  ]) {
    const [here, there] = [sdk(log), sdk(log, { url })];
    await earlier(here);
    there.prevUnpublishedRootHash = here.prevUnpublishedRootHash;
    const { result } = await there.log({ message: 'c' }, { verify: true });
    expect(checksOf(result)).toEqual(['pass', 'pass', 'none']);
  }
});

test('an unknown prev_root still logs, and the summary says that consistency is not proved', async () => {
  const request = {
    config_id: await newLog(),
    event: { message: 'a' },
    verbose: true,
    prev_root: '0'.repeat(64),
  };
  const { result, summary } = await post('/v1/log', request);
  expect(result).not.toHaveProperty('consistency_proof');
  expect(summary).toContain('consistency is not proved');
});

test('a plain log answers with only the hash and the root, in the envelope of the protocol', async () => {
  const answer = await post('/v1/log', { config_id: await newLog(), event: { message: 'a' } });
  expect(answer).toMatchObject({
    http: 200,
    status: 'Success',
    request_id: answer.headers.get('x-request-id'),
  });
  expect(answer.request_id).toMatch(/^prq_[a-z0-9]{32}$/);
  expect(answer.result).toEqual({
    hash: expect.stringMatching(/^[0-9a-f]{64}$/),
    unpublished_root: answer.result.hash,
  });
});

test('a signed event comes back as it was signed, and auditql verify accepts its log', async () => {
  const log = await newLog();
  const event = { message: { b: [1], a: 'é' }, actor: null, timestamp: '2024-02-29T03:02:01.5+02:00' };
  const { result } = await sdk(log, { tenant: 'ingen' }).log(event, { verify: true, signer });
  expect(result.envelope.event).toEqual({ ...event, tenant_id: 'ingen' });
  expect(result.signature_verification).toBe('pass');
  const found = await sdk(log).search('timestamp=2024-02-29T01:02:01.5Z -actor:""', {}, {});
  expect(found.result.events[0].signature_verification).toBe('pass');
  expect(await runCli(['verify', '--log', log], { env: pangea.gateway.env })).toMatchObject({ code: 0 });
});

test('a bulk log of 1,000 events answers for each, in order', async () => {
  const messages = Array.from({ length: 1000 }, (_, i) => `event ${i}`);
  const { result } = await sdk(await newLog()).logBulk(eventsWith(...messages), { verbose: true });
  expect(messagesOf(result.results)).toEqual(messages);
});

test('an async log is stored before it is accepted, and a writer polls its outcome on any gateway', async () => {
  const log = await newLog();
  const token = await pangea.token({ scopes: ['WRITE'] });
  const accepted = await sdk(log, { token }).logBulkAsync(eventsWith('a', '12'), { verbose: true, signer });
  expect(await stored(log)).toEqual(['a', '12']);
  expect(accepted).toMatchObject({ status: 'Accepted', gotResponse: { status: 202 } });
  expect(accepted.accepted_result.location).toBe(`${pangea.gateway.url}/request/${accepted.request_id}`);

  const { url } = await pangea.anotherGateway();
  const polled = await sdk(log, { token, url }).pollResult(accepted.request_id);
  expect(polled.request_id).toBe(accepted.request_id);
  expect(messagesOf(polled.result.results)).toEqual(['a', '12']);
  for (const { envelope, hash } of polled.result.results) {
    expect(hash).toHaveLength(64);
    sdk(log).verifyHash(envelope, hash);
  }
});

test('an async log with a bad event is refused at once', async () => {
  const log = await newLog();
  await expect(sdk(log).logBulkAsync([{ message: 'a' }, {}])).rejects.toThrow(PangeaErrors.ValidationError);
  expect(await stored(log)).toEqual([]);
});

/** Lets each request through, but turns the first answers into failures, as a fault after the commit would. */
async function flakyProxy(failures: number) {
  const seen: unknown[] = [];
  const server = createServer(async (req, res) => {
    const { authorization, 'x-pangea-retried-request-ids': retried } = req.headers;
    const headers: any = { authorization, ...(retried && { 'x-pangea-retried-request-ids': retried }) };
    const answer = await fetch(pangea.gateway.url + req.url, {
      method: 'POST',
      headers,
      body: await text(req),
    });
    const status = seen.push(retried) <= failures ? 502 : answer.status;
    res.writeHead(status, { 'x-request-id': answer.headers.get('x-request-id')! }).end(await answer.text());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as any).port}`;
  pangea.allow(url);
  return { url, seen };
}

test.each([
  ['log', 2, { message: 'once' }],
  ['logBulk', 1, eventsWith('once')],
  ['logBulkAsync', 1, eventsWith('once')],
])('the retries of %s store the event once', async (method, failures, events) => {
  const log = await newLog();
  const { url, seen } = await flakyProxy(failures);
  await sdk(log, { url })[method](events);
  expect(seen).toHaveLength(failures + 1);
  expect(await stored(log)).toEqual(['once']);
});

test('a retry is known among the ids of a proxy, and equal requests that are not retries are both stored', async () => {
  const request = { config_id: await newLog(), event: { message: 'same' } };
  const first = await post('/v1/log', request);
  const headers = { 'x-pangea-retried-request-ids': `7f3c-proxy, ${first.request_id}` };
  expect((await post('/v1/log', request, { headers })).result).toEqual(first.result);
  await post('/v1/log', request);
  expect(await stored(request.config_id)).toEqual(['same', 'same']);
});

test('with no config_id, the only log of the credential is used, and else the default', async () => {
  const log = await newLog();
  await sdk(undefined, { token: await pangea.token({ scopes: ['WRITE'], logs: [log] }) }).log({
    message: 'own',
  });
  await sdk().log({ message: 'shared' });
  expect([await stored(log), await stored('default')]).toEqual([['own'], ['shared']]);
});

test('a log of the other hashing works without hashes, and the summary says which kind to make', async () => {
  const audit = sdk(await newLog({ hashing: 'RFC6962' }));
  const logged = await audit.log({ message: 'a' }, { verify: true, signer });
  const found = await audit.search('a', {}, { verifyConsistency: true });
  for (const [answer, record] of [
    [logged, logged.result],
    [found, found.result.events[0]],
  ]) {
    expect(answer.summary).toContain('hashing: PANGEA');
    expect(answer.result).not.toHaveProperty('unpublished_root');
    expect(record).not.toHaveProperty('hash');
    expect(checksOf(record)).toEqual(['none', 'none', 'pass']);
  }
  await expect(audit.root()).rejects.toMatchObject({ summary: expect.stringContaining('hashing: PANGEA') });
});

test('a root has its known hash, and a proof from the size before', async () => {
  const log = await newLog();
  const events = ['one', 'two', 'three'].map((message) => ({ message, receivedAt: '2026-01-01T00:00:00Z' }));
  const mutation =
    'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }';
  await expect(sdk(log).root()).rejects.toMatchObject({ response: { status: 'TreeNotFound' } });
  await pangea.gateway.data(mutation, { log, events });
  const root = async (size?) => (await sdk(log).root(size)).result.data;
  const [one, two, three] = [await root(1), await root(2), await root()];

  expect(one).toEqual({
    tree_name: three.tree_name,
    size: 1,
    root_hash: '4dc3411a10949170093a6d74dc7b2ec4c2a7f330edae1c1d6b535cf7d80f8e9c',
  });
  expect(three).toMatchObject({
    size: 3,
    root_hash: '1bf598f0d56a93083f8298775aaf51b147e1c6d17b74de8e30918822e9de6c9f',
    consistency_proof: [
      `x:${two.root_hash},r:1f91a3ebab635d92a7ec5f15ee193085d244c2b647262d0047da426190f0ae98`,
    ],
  });
  await expect(root(4)).rejects.toMatchObject({ response: { status: 'TreeNotFound' } });
});

test('a restricted caller who may only write gets roots, but no proof that would show it the hash of an event', async () => {
  const config_id = await newLog();
  await sdk(config_id).logBulk(eventsWith('one', 'two'));
  const rootFor = async (scopes) =>
    (
      await post(
        '/v1/root',
        { config_id },
        { token: await pangea.token({ scopes, restriction: { actor: 'a' } }) },
      )
    ).result.data;
  const { consistency_proof, ...root } = await rootFor(['READ']);
  expect([consistency_proof.length, await rootFor(['WRITE'])]).toEqual([1, root]);
});
