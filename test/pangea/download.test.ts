import { parse } from 'csv-parse/sync';
import { PangeaErrors } from 'pangea-node-sdk';
import { beforeAll, describe, expect, test } from 'vitest';
import { download, eventsWith, messagesOf, signer, usePangea } from './sdk.js';

const pangea = usePangea();
const { sdk, newLog, post } = pangea;
const rowsOf = (csv): any[] => parse(csv, { columns: true, bom: true });

test('an export is polled and downloaded, as of when it was asked for, and is recorded', async () => {
  const log = await newLog();
  const audit = sdk(log);
  const messages = Array.from({ length: 1200 }, (_, i) => `event ${i}`);
  for (const half of [messages.slice(0, 600), messages.slice(600)]) await audit.logBulk(eventsWith(...half));
  const { request_id, status } = await audit.export({});
  await audit.log({ message: 'too late' });

  expect([status, (await audit.pollResult(request_id)).status]).toEqual(['Accepted', 'Success']);
  expect(rowsOf(await download(audit, { request_id })).map((row) => row.message)).toEqual(messages);
  expect(messagesOf(JSON.parse(await download(audit, { request_id, format: 'json' })))).toEqual(messages);
  expect((await sdk('system').search(`action=log.export target=${log}`)).result.count).toBe(2);

  const { id } = (await audit.search('event')).result;
  expect(rowsOf(await download(audit, { result_id: id })).map((row) => row.message)).toEqual(
    messages.toReversed(),
  );
});

test('each record of a JSON download passes the checks of the SDK, and a CSV runs no formula', async () => {
  const audit = sdk(await newLog());
  await audit.logBulk(eventsWith('=1+1', '123', 'Zoë, "Z"\n'), { signer });
  const { id } = (await audit.search('', { order: 'asc' })).result;
  const events = JSON.parse(await download(audit, { result_id: id, format: 'json' }));
  const result = { events, unpublished_root: events[0].unpublished_root };
  await audit.processSearchResponse({ success: true, result }, { verifyConsistency: true });
  expect(events).toMatchObject(
    Array(3).fill({ membership_verification: 'pass', signature_verification: 'pass' }),
  );
  const rows = rowsOf(await download(audit, { result_id: id }));
  expect(rows.map((row) => row.message)).toEqual(["'=1+1", '123', 'Zoë, "Z"\n']);
});

test('a download of nothing is still a valid file', async () => {
  const audit = sdk(await newLog());
  const { request_id } = await audit.export({});
  expect(JSON.parse(await download(audit, { request_id, format: 'json' }))).toEqual([]);
  expect(await download(audit, { request_id })).toMatch(/^\ufeffreceived_at,message,.*\r\n$/);
});

test('behind a proxy, links name the address that the client used', async () => {
  const headers = { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'audit.example' };
  const { request_id } = await post('/v1/export', {});
  const { result } = await post('/v1/download_results', { request_id }, { headers });
  expect(result.dest_url).toMatch(/^https:\/\/audit\.example\/v1\/downloads\/[\w-]+\/prq_\w+\.csv\.gz$/);
});

test('a link needs no credential, and dies with the key that asked for it', async () => {
  const create =
    'mutation { createApiKey(input: { name: "reader", scopes: [READ] }) { secret apiKey { id } } }';
  const { secret, apiKey } = (await pangea.gateway.data(create)).createApiKey;
  const audit = sdk(undefined, { token: secret });
  const { request_id } = await audit.export({});
  const { dest_url } = (await audit.downloadResults({ request_id })).result;
  const statusOf = (url) => fetch(url).then(async (response) => (await response.blob(), response.status));

  expect([
    await statusOf(dest_url),
    await statusOf(dest_url),
    await statusOf(dest_url.replace('/prq_', 'x/prq_')),
  ]).toEqual([200, 200, 404]);
  await pangea.gateway.data('mutation ($id: ID!) { revokeApiKey(id: $id) { id } }', { id: apiKey.id });
  expect(await statusOf(dest_url)).toBe(401);
});

describe('a restricted token', () => {
  let log, token, ingen;
  const tokenFor = (tenantId, more = {}) =>
    pangea.token({ scopes: ['READ', 'WRITE'], restriction: { tenantId }, ...more });

  beforeAll(async () => {
    log = await newLog();
    await sdk(log).logBulk(
      ['biosyn', 'ingen', 'biosyn'].map((tenant_id) => ({ message: tenant_id, tenant_id })),
    );
    token = await tokenFor('ingen');
    ingen = sdk(log, { token });
  });

  test.each([
    ['', {}, ['ingen']],
    ['tenant_id=biosyn OR -tenant_id=ingen', {}, []],
    ['', { search_restriction: { tenant_id: ['biosyn', 'ingen'] }, order_by: 'message' }, ['ingen']],
  ])('finds, pages and downloads only its own events for %j %j', async (query, options, own) => {
    const { result } = await ingen.search(query, options);
    expect([result.count, messagesOf(result.events)]).toEqual([own.length, own]);
    expect(messagesOf((await ingen.results(result.id)).result.events)).toEqual(own);
    expect(rowsOf(await download(ingen, { result_id: result.id })).map((row) => row.message)).toEqual(own);
  });

  test.each(['received_at', 'message'])('exports only its own events, ordered by %s', async (order_by) => {
    const { request_id } = await ingen.export({ order_by, format: 'json' });
    expect(messagesOf(JSON.parse(await download(ingen, { request_id })))).toEqual(['ingen']);
  });

  test('cannot use the ids of a namesake in another tenant, or of the admin', async () => {
    for (const other of [sdk(log), sdk(log, { token: await tokenFor('biosyn') })]) {
      const { id } = (await other.search('')).result;
      const { request_id } = await other.export({});
      const logged = await other.logBulkAsync([{ message: 'biosyn', tenant_id: 'biosyn' }]);
      const headers = { 'x-pangea-retried-request-ids': request_id };
      await expect(ingen.results(id)).rejects.toThrow(PangeaErrors.NotFound);
      await expect(ingen.downloadResults({ result_id: id })).rejects.toThrow(PangeaErrors.NotFound);
      await expect(ingen.downloadResults({ request_id })).rejects.toThrow(PangeaErrors.NotFound);
      expect(
        (await fetch(logged.accepted_result.location, { headers: { authorization: `Bearer ${token}` } }))
          .status,
      ).toBe(404);

      await post('/v1/export', { config_id: log }, { token, headers });
      expect(await download(other, { request_id })).toContain('biosyn');
      expect(await download(ingen, { request_id })).not.toContain('biosyn');
    }
  });

  test('cannot use its ids with a credential that lacks the log or the scope', async () => {
    const { id } = (await ingen.search('')).result;
    for (const [narrower, error] of [
      [{ logs: ['default'] }, PangeaErrors.NotFound],
      [{ scopes: ['WRITE'] }, PangeaErrors.UnauthorizedError],
    ] as const) {
      const audit = sdk(log, { token: await tokenFor('ingen', narrower) });
      await expect(audit.results(id)).rejects.toThrow(error);
      await expect(audit.downloadResults({ result_id: id })).rejects.toThrow(error);
    }
  });

  test('cannot log for another tenant', async () => {
    await expect(ingen.log({ message: 'x', tenant_id: 'biosyn' })).rejects.toThrow(
      PangeaErrors.UnauthorizedError,
    );
  });
});
