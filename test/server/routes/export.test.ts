import { get, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startGateway, type TestGateway } from '../../support/index.js';

let gateway: TestGateway;

const append = (log: string, events: object[]) =>
  gateway.data(
    'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }',
    {
      log,
      events,
    },
  );
const fetchAs = (token: string | null, path: string, method = 'GET') =>
  fetch(gateway.url + path, { method, headers: token ? { authorization: `Bearer ${token}` } : {} });
const messagesOf = async (response: Response) =>
  (await response.text()).match(/.+/g)?.map((line) => JSON.parse(line).message) ?? [];

async function link(input: object, token?: string): Promise<string> {
  const query = 'mutation ($input: CreateExportInput!) { createExport(input: $input) { path } }';
  return (await gateway.data(query, { input }, token)).createExport.path;
}

async function newKey(input: object) {
  const query =
    'mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { secret apiKey { id } } }';
  const { createApiKey } = await gateway.data(query, { input: { name: 'k', scopes: ['READ'], ...input } });
  const revoke = () => gateway.data(`mutation { revokeApiKey(id: "${createApiKey.apiKey.id}") { id } }`);
  return { secret: createApiKey.secret as string, revoke };
}

beforeAll(async () => {
  gateway = await startGateway();
  await append('default', [
    { message: 'a1', tenantId: 'a' },
    { message: 'b1', tenantId: 'b' },
    { message: 'a2', tenantId: 'a' },
  ]);
});
afterAll(() => gateway.close());

test("both ways of downloading hold the caller's restriction, and each is recorded", async () => {
  const { secret } = await newKey({ restriction: { tenantId: 'a' } });
  const query = 'tenant_id=b OR message:""';
  expect(await messagesOf(await fetchAs(secret, `/export?${new URLSearchParams({ query })}`))).toEqual([
    'a1',
    'a2',
  ]);
  const linked = await fetchAs(null, await link({ query, order: 'NEWEST_FIRST' }, secret));
  expect(linked.headers.get('auditql-event-count')).toBe('2');
  expect(linked.headers.get('content-disposition')).toMatch(
    /^attachment; filename="default-\d{8}T\d{6}Z.ndjson"$/,
  );
  expect(await messagesOf(linked)).toEqual(['a2', 'a1']);

  const { search } = await gateway.data(
    '{ search(log: "system", query: "action=log.export new:tenant_id=b") { nodes { new } } }',
  );
  expect(search.nodes).toHaveLength(2);
  expect(JSON.parse(search.nodes[0].new)).toMatchObject({
    query,
    count: 2,
    credentialRestriction: { tenant_id: ['a'] },
  });
});

test('a link holds the snapshot of when it was made', async () => {
  const path = await link({ restriction: { tenantId: 'b' } });
  await append('default', [{ message: 'b2', tenantId: 'b' }]);
  expect(await messagesOf(await fetchAs(null, path))).toEqual(['b1']);
});

test('a link works once, on any gateway, and a HEAD does not spend it', async () => {
  const other = await startGateway({ beside: gateway });
  const path = await link({});
  expect((await fetchAs(null, path, 'HEAD')).status).toBe(405);
  const answers = await Promise.all([other, other, gateway].map(({ url }) => fetch(url + path)));
  await Promise.all(answers.map((answer) => answer.text()));
  await other.close();
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 404, 404]);
});

test('a link is not in the database, and dies with its minute or its key', async () => {
  const key = await newKey({});
  const orphan = await link({}, key.secret);
  expect(JSON.stringify(await gateway.sql('SELECT * FROM auditql.expiring_values'))).not.toContain(
    orphan.split('/')[2],
  );
  await key.revoke();
  expect((await fetchAs(null, orphan)).status).toBe(401);

  const stale = await link({});
  await gateway.sql("UPDATE auditql.expiring_values SET expires_at = expires_at - interval '60 seconds'");
  expect((await fetchAs(null, stale)).status).toBe(404);
});

test.each([
  ['/export?qeury=a', 400, /Unknown parameter "qeury"/],
  ['/export?query=a&query=b', 400, /given twice/],
  ['/export?query=(', 400, /./],
  ['/export?query=%00&start=%00', 400, /start/],
  ['/export?format=xml', 400, /ndjson or csv/],
  ['/export?format=csv&proofs=true', 400, /Only NDJSON/],
  ['/export?log=nope', 404, /no log named/],
  ['/export/%00', 404, /expired or was used/],
])('%s is refused with a reason', async (path, status, message) => {
  const response = await fetchAs(gateway.adminKey, path);
  expect([response.status, (await response.json()).errors[0].message]).toEqual([
    status,
    expect.stringMatching(message),
  ]);
});

test('it needs a credential that may read the log', async () => {
  const [writer, reader] = [await newKey({ scopes: ['WRITE'] }), await newKey({})];
  expect((await fetchAs(null, '/export')).status).toBe(401);
  expect((await fetchAs(writer.secret, '/export')).status).toBe(403);
  expect((await fetchAs(reader.secret, '/export?log=system')).status).toBe(404);
});

test('with no match, CSV is a header and NDJSON is empty', async () => {
  expect(await (await fetchAs(gateway.adminKey, '/export?query=zzz&format=csv')).text()).toMatch(
    /^received_at,.*\r\n$/,
  );
  expect(await (await fetchAs(gateway.adminKey, '/export?query=zzz')).text()).toBe('');
});

describe('a download that is larger than the buffers on its way', () => {
  const TOTAL = 80;

  beforeAll(async () => {
    const fields = '[{ name: "blob", type: NON_INDEXED_STRING }]';
    await gateway.data(`mutation { createLog(input: { name: "large", fields: ${fields} }) { id } }`);
    const batch = Array(10).fill({ fields: { blob: 'x'.repeat(500_000) } });
    for (let n = 0; n < TOTAL; n += batch.length) await append('large', batch);
  });

  const begin = (token: string) =>
    new Promise<IncomingMessage>((resolve, reject) =>
      get(`${gateway.url}/export?log=large`, { headers: { authorization: `Bearer ${token}` } }, resolve).on(
        'error',
        reject,
      ),
    );

  test('stops when its key is revoked, and does not end as a whole one does', async () => {
    const key = await newKey({});
    const response = await begin(key.secret);
    await key.revoke();
    await expect(text(response)).rejects.toThrow();
    expect([response.statusCode, response.complete]).toEqual([200, false]);
  });

  test('stops when its token expires', async () => {
    const caller = {
      ...(await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`)),
      expiresAt: Date.now() + 300,
    };
    const pages = gateway.audit.exports.pages(caller, await gateway.audit.search(caller, { log: 'large' }), {
      format: 'csv',
    });
    const readOn = async () => {
      await pages.next();
      await new Promise((resolve) => gateway.auth.watch(caller, resolve));
      for await (const events of pages) expect(events).toBeUndefined();
    };
    await expect(readOn()).rejects.toMatchObject({ code: 'UNAUTHENTICATED', details: { reason: 'EXPIRED' } });
  });

  test("gives its place among the caller's searches back when the reader leaves", async () => {
    await gateway.restart({ searchesAtOnce: 1 });
    const status = async () => (await fetchAs(gateway.adminKey, '/export?query=zzz')).status;
    const response = await begin(gateway.adminKey);
    expect(await status()).toBe(429);
    response.destroy();
    await expect.poll(status).toBe(200);
  });

  test('has its one snapshot whole, whatever is appended meanwhile', async () => {
    const response = await begin(gateway.adminKey);
    await append('large', [{ fields: { blob: 'later' } }]);
    expect((await text(response)).split('\n')).toHaveLength(TOTAL + 1);
  });
});

test('given a cursor, an export is of the snapshot that its search showed', async () => {
  await gateway.data('mutation { createLog(input: { name: "shown" }) { name } }');
  await append('shown', [{ message: 'one' }, { message: 'two' }]);
  const { search } = await gateway.data('{ search(log: "shown", first: 1) { pageInfo { endCursor } } }');
  await append('shown', [{ message: 'later' }]);
  const path = await link({ log: 'shown', cursor: search.pageInfo.endCursor });
  expect(await messagesOf(await fetchAs(null, path))).toEqual(['one', 'two']);
  await expect(link({ log: 'shown', cursor: 'nonsense' })).rejects.toThrow('is not a cursor');
});
