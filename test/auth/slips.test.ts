// A value that somebody forgot, or a credential that has outlived its purpose, never widens what is seen.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { rotate } from '../audit/erasure/support.js';
import { forThisTest } from '../faults/support.js';
import { expectRefusal } from '../server/graphql/wire.js';
import { append, APPEND, codeOf, makeLog } from '../support/events.js';
import { startGateway, type TestGateway } from '../support/index.js';
import { follow } from '../support/tails.js';
import { CREATE_KEY, createKey, mint, MINT } from './operations.js';

let gateway: TestGateway, other: TestGateway;
beforeAll(async () => {
  gateway = await startGateway();
  other = await startGateway({ beside: gateway });
});
afterAll(() => other.close().then(gateway.close));

describe('a restriction', () => {
  const operations = [
    'query VARIABLES { search(restriction: GIVEN) { totalCount } }',
    'query VARIABLES { ...Counted } fragment Counted on Query { erasurePreview(restriction: GIVEN) { count } }',
    'mutation VARIABLES { createExport(input: { restriction: GIVEN }) { path } }',
    'mutation VARIABLES { createToken(input: { subject: "s", restriction: GIVEN }) { token } }',
    'mutation VARIABLES { createApiKey(input: { name: "k", scopes: [READ], restriction: GIVEN }) { secret } }',
    'mutation VARIABLES { saveQuery(input: { name: "q", query: "", restriction: GIVEN }) { id } }',
    'mutation VARIABLES { eraseEvents(input: { reason: "r", restriction: GIVEN }) { count } }',
    'mutation VARIABLES { createForwarder(input: { name: "f", kind: WEBHOOK, url: "", restriction: GIVEN }) { secret } }',
  ];

  test.each([
    ['', '{}'],
    ['', '{ actor: "ann", fields: {} }'],
    ['', '{ actor: "ann", tenantId: null }'],
    ['($tenant: [String!])', '{ actor: "ann", tenantId: $tenant }'],
    ['($fields: JSONObject)', '{ actor: "ann", fields: $fields }'],
    ['($tenant: String)', '{ fields: { actor: "ann", tenant_id: $tenant } }'],
  ])('that has lost a value is refused everywhere: %s %s', async (variables, given) => {
    for (const operation of operations) {
      const answer = await gateway.gql(operation.replace('VARIABLES', variables).replace('GIVEN', given));
      expectRefusal(answer, 'BAD_USER_INPUT', /restriction/);
    }
  });

  test('may have 64 KiB of values', async () => {
    const search = (length: number) =>
      gateway.gql('query ($r: Restriction) { search(restriction: $r) { totalCount } }', {
        r: { actor: 'é'.repeat(length) },
      });
    expect((await search(32 * 1024)).errors).toBeUndefined();
    expectRefusal(await search(32 * 1024 + 1), 'LIMIT_EXCEEDED', /64 KiB/);
  });

  test('is needed for a token, unless it says that it has none', async () => {
    const ask = (input: object, key?: string) =>
      gateway.gql(MINT, { input: { subject: 's', ...input } }, key);
    const restriction = { tenantId: 'acme' };
    const { secret } = await createKey(gateway, { restriction });
    expect(
      [
        await ask({}),
        await ask({ restriction, unrestricted: true }),
        await ask({ unrestricted: true }, secret),
      ].map(codeOf),
    ).toEqual(['BAD_USER_INPUT', 'BAD_USER_INPUT', 'FORBIDDEN']);
    expect(
      [await ask({ unrestricted: true }), await ask({ restriction }), await ask({}, secret)].map(codeOf),
    ).toEqual([undefined, undefined, undefined]);
  });
});

test('a tenant is shown neither a shared query about another nor a hold', async () => {
  const log = await makeLog(gateway);
  const share = (name: string, input: object) =>
    gateway.data('mutation ($input: SaveQueryInput!) { saveQuery(input: $input) { id } }', {
      input: { name, log, query: '', shared: true, ...input },
    });
  const { id } = (await share('of acme', { restriction: { tenantId: 'acme' } })).saveQuery;
  await share('of acme, by its text', { query: 'tenant_id=acme merger' });
  await share('of both', { restriction: { tenantId: ['acme', 'globex'] } });
  await share('of all', { restriction: { action: 'login' } });
  await gateway.data(`mutation { placeHold(log: "${log}", reason: "Case 7") { id } }`);
  const seenBy = async (restriction?: object) =>
    gateway.data(
      `{ savedQueries { nodes { name restriction } } node(id: "${id}") { id } log(name: "${log}") { held } }`,
      {},
      await mint(gateway, { restriction }),
    );

  expect(await seenBy({ tenantId: 'globex' })).toEqual({
    savedQueries: {
      nodes: [
        { name: 'of both', restriction: { tenant_id: ['globex'] } },
        { name: 'of all', restriction: { action: ['login'] } },
      ],
    },
    node: null,
    log: { held: null },
  });
  expect((await seenBy({ actor: 'ann' })).savedQueries.nodes).toMatchObject([{ name: 'of all' }]);
  expect((await seenBy({ tenantId: 'acme' })).savedQueries.nodes).toHaveLength(4);
  expect((await seenBy()).log.held).toBe(true);
});

test('/metrics needs METRICS or ADMIN', async () => {
  const statusFor = async (token?: string) =>
    (await fetch(`${gateway.url}/metrics`, { headers: token ? { authorization: `Bearer ${token}` } : {} }))
      .status;
  const [reader, scraper] = [await createKey(gateway), await createKey(gateway, { scopes: ['METRICS'] })];
  expect(
    await Promise.all([undefined, reader.secret, scraper.secret, gateway.adminKey].map(statusFor)),
  ).toEqual([401, 403, 200, 200]);
  expect(codeOf(await gateway.gql('{ search { totalCount } }', {}, scraper.secret))).toBe('FORBIDDEN');
});

test("a deleted log's credentials open no new log of its name, nor make any that does", async () => {
  const log = await makeLog(gateway);
  const grant = { logs: [log], scopes: ['READ', 'WRITE'] };
  const admin = await createKey(gateway, { ...grant, scopes: ['ADMIN'] });
  const old = [await mint(gateway, grant), (await createKey(gateway, grant)).secret, admin.secret];
  const count = (at: TestGateway, token: string) =>
    at.gql(`{ search(log: "${log}") { totalCount } }`, {}, token);
  // The other gateway now has the old log's definition.
  await count(other, old[0]!);
  await gateway.data(`mutation { deleteLog(log: "${log}", confirm: "${log}") { name } }`);
  const create = `mutation { createLog(input: { name: "${log}" }) { id } }`;
  expectRefusal(await gateway.gql(create, {}, admin.secret), 'FORBIDDEN', /was deleted/);
  await gateway.data(create);
  await append(gateway, log, [{ message: 'of the next customer' }]);

  for (const token of [...old, await mint(gateway, grant, admin.secret)]) {
    for (const at of [other, gateway]) {
      expect(codeOf(await count(at, token))).toBe('NOT_FOUND');
      expect(codeOf(await at.gql(APPEND, { log, events: [{ message: 'x' }] }, token))).toBe('NOT_FOUND');
      expect(await at.data('{ logs { name } }', {}, token)).toEqual({ logs: [] });
    }
  }
  expectRefusal(await gateway.gql(CREATE_KEY, { input: { name: 'k', ...grant } }, admin.secret), 'FORBIDDEN');
  expect((await count(other, await mint(gateway, grant))).data).toEqual({ search: { totalCount: 1 } });
});

test('links and tails end with a signing key that has leaked, and outlive one that is handed over', async () => {
  const own = await forThisTest(startGateway({ tuning: { recheckMs: 50 } }));
  const client = createClient({ url: own.url, token: await mint(own) });
  const [first, second, tail] = [await client.export(), await client.export(), await follow(client)];
  await rotate(own);
  expect((await fetch(first.url)).status).toBe(200);
  await rotate(own, { lost: true });
  expect((await fetch(second.url)).status).toBe(401);
  expect(await tail.ended).toMatchObject({ code: 'UNAUTHENTICATED' });
});

test.each(['websocket', 'sse'] as const)(
  "a mounted tail over %s ends when the app's sign-in does",
  async (transport) => {
    let tenant: string | undefined;
    const authenticate = () =>
      tenant ? { subject: 'ann', scopes: ['READ' as const], restriction: { tenant_id: tenant } } : null;
    const mounted = await forThisTest(
      startGateway({ beside: gateway, authenticate, tuning: { recheckMs: 50 } }),
    );
    const tails = async () => Number(/^auditql_live_tails (\d+)/m.exec(await mounted.metrics())?.[1]);
    tenant = 'acme';
    const tail = await follow(createClient({ url: mounted.url, transport }));
    tenant = undefined;
    expect(await tail.ended).toMatchObject({ code: 'UNAUTHENTICATED' });
    await expect.poll(tails).toBe(0);
  },
);
