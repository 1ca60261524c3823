import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { connect, expectRefusal, openStream, post } from '../server/graphql/wire.js';
import { startGateway, type TestGateway } from '../support/index.js';
import { startProxy } from '../support/proxy.js';
import { CREATE_KEY, createKey, mint, MINT, REVOKE, VIEWER } from './operations.js';

const LIST = '{ apiKeys(last: 1000) { nodes { id name scopes restriction logs lastUsedAt revokedAt } } }';
const TAIL = 'subscription { tail { cursor } }';

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway()));
afterAll(() => gateway.close());

const viewer = async (credential: string) => (await gateway.data(VIEWER, {}, credential)).viewer;
const listed = async (id: string, as?: string) =>
  (await gateway.data(LIST, {}, as)).apiKeys.nodes.find((key: any) => key.id === id);
const tryMint = (input: object, key?: string) =>
  gateway.gql(MINT, { input: { subject: 'user', ...input } }, key);

describe('an API key', () => {
  test('has the scopes, restriction and logs that it was given', async () => {
    const grant = { scopes: ['WRITE', 'READ'], restriction: { tenantId: 'acme' }, logs: ['default'] };
    const { id, secret } = await createKey(gateway, grant);
    expect(await viewer(secret)).toEqual({
      subject: `key:${id}`,
      kind: 'KEY',
      scopes: ['READ', 'WRITE'],
      restriction: { tenant_id: ['acme'] },
      logs: ['default'],
    });
  });

  test('is recorded in the system log when made and revoked, and its secret is stored nowhere', async () => {
    const { id, secret } = await createKey(gateway, { name: 'billing' });
    const first = await gateway.data(REVOKE, { id });
    expect(await gateway.data(REVOKE, { id })).toEqual(first);
    const { search } = await gateway.data(
      'query ($id: String!) { search(log: "system", restriction: { target: [$id] }) { nodes { action actor fields } } }',
      { id },
    );
    expect(search.nodes).toMatchObject([
      { action: 'key.revoke', actor: 'admin' },
      { action: 'key.create', actor: 'admin', fields: { new: expect.stringContaining('billing') } },
    ]);
    const rows = await gateway.sql('SELECT * FROM auditql.api_keys WHERE id = $1', [id]);
    expect(rows).toHaveLength(1);
    expect(JSON.stringify([rows, search])).not.toContain(secret.slice(4));
  });

  test('is listed with its last use', async () => {
    const { id, secret } = await createKey(gateway);
    expect(await listed(id)).toMatchObject({ lastUsedAt: null, revokedAt: null });
    const before = Date.now();
    await viewer(secret);
    expect(Date.parse((await listed(id)).lastUsedAt)).toBeGreaterThanOrEqual(before);
  });

  test('is refused at once when revoked, and so are its tokens, but no others', async () => {
    const [key, other] = [await createKey(gateway), await createKey(gateway)];
    const credentials = [key.secret, await mint(gateway, {}, key.secret)];
    for (const credential of credentials) await viewer(credential);
    await gateway.data(REVOKE, { id: key.id });
    for (const credential of credentials) {
      expectRefusal(await gateway.gql(VIEWER, {}, credential), 'UNAUTHENTICATED', /revoked/, {
        reason: 'REVOKED',
      });
    }
    expect(await viewer(await mint(gateway, {}, other.secret))).toMatchObject({ subject: 'user' });
  });

  test('that is revoked on one gateway ends its requests, sockets and streams on another', async () => {
    const other = await startGateway({ beside: gateway });
    const key = await createKey(gateway);
    const token = await mint(gateway, {}, key.secret);
    const socket = await connect(other, token);
    const id = socket.start(TAIL);
    const stream = await openStream(other, TAIL, {}, token);
    await gateway.data(REVOKE, { id: key.id });

    expectRefusal(await socket.answer(id), 'UNAUTHENTICATED', /revoked/, { reason: 'REVOKED' });
    expect((await socket.closed).code).toBe(4403);
    expectRefusal(await stream.next(), 'UNAUTHENTICATED', /revoked/, { reason: 'REVOKED' });
    expect(await stream.next()).toBeUndefined();
    expectRefusal(await other.gql(VIEWER, {}, key.secret), 'UNAUTHENTICATED');
    await other.close();
  });

  test('is UNAVAILABLE while the database is away, neither trusted nor refused, and works again after', async () => {
    const proxy = await startProxy(gateway.databaseUrl);
    const databaseUrl = Object.assign(new URL(gateway.databaseUrl), { host: new URL(proxy.url).host }).href;
    const cutOff = await startGateway({ beside: gateway, databaseUrl, logLevel: 'silent' });
    const [known, unseen] = [await createKey(gateway), await createKey(gateway)];
    const codeFor = async ({ secret }: { secret: string }) =>
      (await cutOff.gql(VIEWER, {}, secret)).errors?.[0]?.extensions.code;
    expect(await codeFor(known)).toBeUndefined();

    proxy.down = true;
    proxy.cut();
    expect(await codeFor(unseen)).toBe('UNAVAILABLE');
    await expect.poll(() => codeFor(known)).toBe('UNAVAILABLE');
    proxy.down = false;
    await expect.poll(() => Promise.all([known, unseen].map(codeFor))).toEqual([undefined, undefined]);
    await cutOff.close();
  });

  test('whose row is deleted stops working', async () => {
    const { id, secret } = await createKey(gateway);
    await viewer(secret);
    await gateway.sql('DELETE FROM auditql.api_keys WHERE id = $1', [id]);
    await expect
      .poll(async () => (await gateway.gql(VIEWER, {}, secret)).errors?.[0]?.extensions.reason)
      .toBe('REVOKED');
  });

  test.each([
    [{ name: ' ' }, /name/],
    [{ name: 'a\u0000b' }, /U\+0000/],
    [{ scopes: [] }, /at least one scope/],
    [{ logs: [] }, /empty/],
    [{ logs: null }, /null/],
    [{ restriction: null }, /null/],
    [{ logs: ['a\u0000'] }, /cannot name a log/],
    [{ scopes: ['ADMIN'], restriction: { actor: 'a' } }, /cannot be combined/],
  ])('cannot be made from %j', async (input, message) => {
    const answer = await gateway.gql(CREATE_KEY, { input: { name: 'key', scopes: ['READ'], ...input } });
    expectRefusal(answer, 'BAD_USER_INPUT', message);
  });

  test('that does not exist cannot be revoked, whatever the id looks like', async () => {
    for (const id of ['x', '\u0000', crypto.randomUUID()])
      expectRefusal(await gateway.gql(REVOKE, { id }), 'NOT_FOUND');
  });
});

describe('an ADMIN key that is limited to some logs', () => {
  test('hands on only those logs, and neither sees nor revokes a wider key', async () => {
    const wide = await createKey(gateway);
    const { secret } = await createKey(gateway, { scopes: ['ADMIN'], logs: ['default'] });
    const child = await createKey(gateway, { scopes: ['ADMIN'] }, secret);
    expect((await viewer(child.secret)).logs).toEqual(['default']);
    expect((await viewer(await mint(gateway, { scopes: ['ADMIN'] }, secret))).logs).toEqual(['default']);

    const input = { name: 'wider', scopes: ['READ'], logs: ['default', 'system'] };
    expectRefusal(await gateway.gql(CREATE_KEY, { input }, secret), 'FORBIDDEN', /"system"/);
    expectRefusal(await tryMint({ logs: ['other'] }, secret), 'FORBIDDEN', /"other"/);
    expectRefusal(await gateway.gql('{ search(log: "system") { totalCount } }', {}, secret), 'NOT_FOUND');
    expectRefusal(
      await gateway.gql('mutation { createLog(input: { name: "x" }) { id } }', {}, secret),
      'FORBIDDEN',
    );
    expectRefusal(await gateway.gql(REVOKE, { id: wide.id }, secret), 'NOT_FOUND');
    expect(await listed(wide.id, secret)).toBeUndefined();
    expect(await listed(child.id, secret)).toMatchObject({ logs: ['default'] });
  });
});

describe('a token', () => {
  test("keeps its key's restriction, and may only narrow it", async () => {
    const { secret } = await createKey(gateway, { restriction: { tenantId: ['acme', 'globex'] } });
    const restrictionOf = async (restriction?: object) =>
      (await viewer(await mint(gateway, { restriction }, secret))).restriction;
    expect(await restrictionOf()).toEqual({ tenant_id: ['acme', 'globex'] });
    expect(await restrictionOf({ actor: 'ann' })).toEqual({ actor: ['ann'], tenant_id: ['acme', 'globex'] });
    expect(await restrictionOf({ fields: { tenant_id: 'acme' } })).toEqual({ tenant_id: ['acme'] });
    expectRefusal(await tryMint({ restriction: { tenantId: ['acme', 'initech'] } }, secret), 'FORBIDDEN');
    expectRefusal(await tryMint({ scopes: ['WRITE'] }, secret), 'FORBIDDEN', /WRITE/);
    expectRefusal(await tryMint({ scopes: ['ADMIN'] }, secret), 'FORBIDDEN', /ADMIN/);
  });

  test.each([
    null,
    { tenantId: undefined },
    { tenantId: null },
    { fields: {} },
    { fields: { tenant_id: null } },
  ])('is not minted when the backend has lost the value of its restriction: %o', async (restriction) =>
    expectRefusal(await tryMint({ restriction }), 'BAD_USER_INPUT', /restriction/),
  );

  test('mints nothing, even with the ADMIN scope', async () => {
    const token = await mint(gateway, { scopes: ['ADMIN'] });
    expectRefusal(await tryMint({}, token), 'FORBIDDEN', /Only a key/);
    expectRefusal(
      await gateway.gql(CREATE_KEY, { input: { name: 'k', scopes: ['READ'] } }, token),
      'FORBIDDEN',
    );
  });

  test('lasts at most 24 hours, and fits in a header', async () => {
    await viewer(await mint(gateway, { expiresInSeconds: 86_400 }));
    expectRefusal(
      await tryMint({ unrestricted: true, expiresInSeconds: 86_401 }),
      'LIMIT_EXCEEDED',
      /24 hours/,
    );
    expectRefusal(await tryMint({ unrestricted: true, expiresInSeconds: 0 }), 'BAD_USER_INPUT');
    await viewer(await mint(gateway, { restriction: { actor: 'a'.repeat(8900) } }));
    expectRefusal(await tryMint({ restriction: { actor: 'a'.repeat(10_000) } }), 'LIMIT_EXCEEDED', /header/);
  });

  test('is refused once it has expired, though it was cached', async () => {
    const token = await mint(gateway, { expiresInSeconds: 1 });
    await expect
      .poll(async () => (await gateway.gql(VIEWER, {}, token)).errors?.[0]?.extensions.reason)
      .toBe('EXPIRED');
  });

  test('is refused when its claims are altered or its signature is dropped', async () => {
    const [header, body, signature] = (await mint(gateway, { restriction: { tenantId: 'acme' } })).split('.');
    const encode = (json: object) => Buffer.from(JSON.stringify(json)).toString('base64url');
    const widened = encode({ ...JSON.parse(Buffer.from(body!, 'base64url').toString()), restriction: null });
    for (const token of [
      `${header}.${widened}.${signature}`,
      `${encode({ alg: 'none', typ: 'auditql+jwt' })}.${body}.`,
    ]) {
      expectRefusal(await gateway.gql(VIEWER, {}, token), 'UNAUTHENTICATED', /./, { reason: 'INVALID' });
    }
  });

  test('outlives a restart, but not a change of the admin key that minted it', async () => {
    const token = await mint(gateway);
    const ofApiKey = await mint(gateway, {}, (await createKey(gateway)).secret);
    const other = await startGateway({ beside: gateway });
    await other.data(VIEWER, {}, token);
    await other.restart({ adminKey: 'another-admin-key-of-a-good-length' });
    expectRefusal(await other.gql(VIEWER, {}, token), 'UNAUTHENTICATED', /replaced/, { reason: 'REVOKED' });
    expectRefusal(await other.gql(VIEWER, {}, gateway.adminKey), 'UNAUTHENTICATED');
    await other.data(VIEWER, {}, ofApiKey);
    await other.close();
  });
});

test.each(['', 'Bearer', 'Basic YTpi', 'Bearer a b', 'Bearer a.b.c', `Bearer aqk_${'x'.repeat(43)}`])(
  'the header %j gets 401',
  async (authorization) => {
    const response = await post(gateway, { query: VIEWER }, { authorization });
    expect([response.status, response.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
    expectRefusal(await response.json(), 'UNAUTHENTICATED');
  },
);
