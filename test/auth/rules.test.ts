import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { pino } from 'pino';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { callerOfIdentity } from '../../src/auth/identity.js';
import { readSettings } from '../../src/server/settings.js';
import { expectRefusal } from '../server/graphql/wire.js';
import { blocksOf } from '../support/examples.js';
import { startGateway, tempFolder, type TestGateway } from '../support/index.js';
import { VIEWER } from './operations.js';
import { PROVIDERS } from './provider-tokens.js';

const jwtSecret = 'a secret of the app that is long enough';
const now = () => Math.floor(Date.now() / 1000);
const signed = (claims: object) =>
  new SignJWT({ sub: 'ann', exp: now() + 3600, ...claims })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(Buffer.from(jwtSecret));

let gateway: TestGateway;
const ask = async (claims: object) => gateway.gql(VIEWER, {}, await signed(claims));

beforeAll(async () => {
  gateway = await startGateway();
  await gateway.data(`mutation { logEvents(events: [
    { message: "own", tenantId: "acme", actor: "ann" }
    { message: "colleague", tenantId: "acme", actor: "bob" }
    { message: "stranger", tenantId: "globex", actor: "ann" }
  ]) { count } }`);
});
afterAll(() => gateway.close());

describe("the identity providers' page", async () => {
  const { privateKey, publicKey } = await generateKeyPair('RS256');
  const keys = JSON.stringify({ keys: [{ ...(await exportJWK(publicKey)), kid: 'k' }] });
  const keyServer = createServer((_req, res) => res.setHeader('connection', 'close').end(keys));
  beforeAll(() => once(keyServer.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => void keyServer.close());
  const block = (name: string) =>
    blocksOf('docs/identity-providers.md').find(({ title }) => title === name)!.code;

  async function useRecipe(provider: string) {
    const file = join(tempFolder(), 'rules.json');
    writeFileSync(file, block(`${provider}.json`));
    const env = { ...parseEnv(block(`${provider}.env`)), AUDITQL_JWT_RULES: file };
    expect(readSettings({}, env).jwksUrl).toMatch(/^https:/);
    await gateway.restart({ env, jwksUrl: `http://127.0.0.1:${(keyServer.address() as AddressInfo).port}` });
  }

  async function seenWith(claims: object) {
    const token = await new SignJWT({ iat: now(), exp: now() + 3600, ...claims })
      .setProtectedHeader({ alg: 'RS256', kid: 'k' })
      .sign(privateKey);
    const { data, errors } = await gateway.gql(
      '{ search(order: OLDEST_FIRST) { nodes { message } } }',
      {},
      token,
    );
    return errors?.[0]!.extensions.code ?? data.search.nodes.map((node) => node.message);
  }

  test.each(Object.entries(PROVIDERS))('gives the three levels for %s', async (provider, claimsOf) => {
    await useRecipe(provider);
    const member = claimsOf('member', 'acme', 'ann');
    expect(await seenWith(claimsOf('staff', 'acme', 'ann'))).toEqual(['own', 'colleague', 'stranger']);
    expect(await seenWith(claimsOf('admin', 'acme', 'ann'))).toEqual(['own', 'colleague']);
    expect(await seenWith(member)).toEqual(['own']);
    expect(await seenWith(claimsOf('admin', undefined, 'ann'))).toBe('UNAUTHENTICATED');
    expect(await seenWith({ ...member, aud: 'another-api' })).toBe('UNAUTHENTICATED');
    expect(await seenWith({ ...member, iss: 'https://other.example' })).toBe('UNAUTHENTICATED');
  });

  test("makes no staff of Supabase's one-factor token, and lets in no third-party app", async () => {
    await useRecipe('supabase');
    const staff = PROVIDERS.supabase!('staff', 'acme', 'ann');
    expect(await seenWith({ ...staff, aal: 'aal1' })).toEqual(['own']);
    expect(await seenWith({ ...staff, client_id: 'an-app' })).toBe('UNAUTHENTICATED');
  });

  test("takes Clerk's token with no azp, but not another origin's or a pending one", async () => {
    await useRecipe('clerk');
    const member = PROVIDERS.clerk!('member', 'acme', 'ann');
    expect(await seenWith({ ...member, azp: undefined })).toEqual(['own']);
    expect(await seenWith({ ...member, azp: 'https://other.example' })).toBe('UNAUTHENTICATED');
    expect(await seenWith({ ...member, sts: 'pending' })).toBe('UNAUTHENTICATED');
  });

  test('takes the client for the audience only of a token that names none', async () => {
    await useRecipe('cognito');
    const access = { ...PROVIDERS.cognito!('member', 'acme', 'ann'), aud: undefined, token_use: 'access' };
    expect(await seenWith({ ...access, client_id: '1example23456789' })).toEqual(['own']);
    expect(await seenWith({ ...access, client_id: 'another' })).toBe('UNAUTHENTICATED');
    expect(await seenWith({ ...access, client_id: '1example23456789', aud: 'x' })).toBe('UNAUTHENTICATED');
    expect(await seenWith(access)).toBe('UNAUTHENTICATED');
  });
});

describe('rules', () => {
  beforeAll(() =>
    gateway.restart({
      jwtSecret,
      jwtRules: [
        { when: { staff: true, amr: 'mfa' }, scopes: ['ADMIN'], unrestricted: true },
        {
          when: { 'o.rol': ['admin', 'owner'] },
          scopes: ['FORWARD', 'READ'],
          restrict: { tenant_id: 'o.id' },
        },
        { when: { scope: 'ingest' }, scopes: ['WRITE'], unrestricted: true, logs: ['default', 'web'] },
        { when: { 'https://a.test/app.level': 2 }, scopes: ['READ'], restrict: { actor: 'sub' } },
      ],
    }),
  );
  const owner = { o: { rol: 'owner', id: 'acme' } };

  test.each([
    [{ staff: true, amr: ['pwd', 'mfa'], ...owner }, { scopes: ['ADMIN'] }],
    [
      { staff: true, ...owner },
      { scopes: ['READ', 'FORWARD'], restriction: { tenant_id: ['acme'] } },
    ],
    [{ ...owner, scope: 'audit:admin' }, { scopes: ['READ', 'FORWARD'] }],
    [{ ...owner, 'o.id': 'whole' }, { restriction: { tenant_id: ['whole'] } }],
    [{ ...owner, restriction: { actor: 'bob' } }, { restriction: { tenant_id: ['acme'], actor: ['bob'] } }],
    [{ scope: 'openid ingest' }, { scopes: ['WRITE'], logs: ['default', 'web'] }],
    [{ scope: 'ingest', logs: ['web', 'other'] }, { logs: ['web'] }],
    [{ 'https://a.test/app': { level: 2 } }, { restriction: { actor: ['ann'] } }],
  ])('make %j into %j', async (claims, viewer) => {
    expect((await ask(claims)).data.viewer).toMatchObject(viewer);
  });

  test.each([
    [{ scope: 'audit:read' }, /fit none/],
    [{ staff: 'true', amr: 'mfa' }, /fit none/],
    [{ o: { rol: 'not admin', id: 'acme' } }, /fit none/],
    [{ o: { rol: 'admin' }, scope: 'ingest' }, /"o.id" claim is missing/],
    [{ o: { rol: 'admin', id: '' } }, /"o.id" claim is missing/],
  ])('refuse %j', async (claims, message) => expectRefusal(await ask(claims), 'UNAUTHENTICATED', message));

  test.each([
    ['[{"scopes":["READ"]}]', 'rule 1: it needs "restrict", or "unrestricted": true'],
    ['[{"scopes":["READ"],"unrestricted":false}]', 'it needs "restrict"'],
    ['[{"scopes":["READ"],"restrict":{}}]', '"restrict" must map'],
    ['[{"scopes":["READ"],"restrict":{"tenantId":"o"}}]', '"restrict" must map'],
    ['[{"scopes":["READ"],"restrict":{"a":"b"},"unrestricted":true}]', 'has both'],
    ['[{"scopes":["ADMIN"],"restrict":{"a":"b"}}]', 'ADMIN cannot be restricted'],
    ['[{"scopes":["read"],"unrestricted":true}]', '"scopes" must list'],
    ['[{"wen":{"a":"b"},"scopes":["READ"],"unrestricted":true}]', '"wen" is none of'],
    ['[{"when":{"a":[]},"scopes":["READ"],"unrestricted":true}]', '"when" must map'],
    ['[]', 'must be a list of one or more rules'],
    ['[{scopes}]', 'is not JSON'],
    ['no-such-file.json', 'a file that can be read (ENOENT)'],
  ])('stop the start when they are %s', (AUDITQL_JWT_RULES, problem) => {
    const read = () => readSettings({}, { AUDITQL_JWT_RULES });
    expect(read).toThrow(/^AUDITQL_JWT_RULES /);
    expect(read).toThrow(problem);
  });
});

describe('without rules', () => {
  beforeAll(() => gateway.restart({ jwtSecret }));

  test.each([[{ scp: ['audit:read', 'audit:forward'] }], [{ scp: 'audit:forward', scope: 'audit:read' }]])(
    'scopes come from %j',
    async (claims) =>
      expect((await ask({ ...claims, unrestricted: true })).data.viewer.scopes).toEqual(['READ', 'FORWARD']),
  );

  test('a token may begin a few seconds from now, but gets no grace at its end', async () => {
    expect((await ask({ nbf: now() + 5, unrestricted: true })).errors).toBeUndefined();
    expectRefusal(await ask({ nbf: now() + 600 }), 'UNAUTHENTICATED', /"nbf"/);
    expectRefusal(await ask({ exp: now() - 1, unrestricted: true }), 'UNAUTHENTICATED', /expired/);
  });
});

test.each([
  [{ jwtSecret }, 0],
  [{ jwtSecret, jwtRules: '[{"scopes":["READ"],"unrestricted":true}]' }, 1],
  [{ jwtSecret, jwtRules: '[{"when":{"staff":true},"scopes":["READ"],"unrestricted":true}]' }, 0],
  [{ jwtSecret, jwtRestrict: { tenant_id: 'org' } }, 0],
  [{}, 0],
])('the start warns when any outside token can read everything: %j', async (settings, warnings) => {
  const lines: string[] = [];
  const logger = pino({ level: 'warn' }, { write: (line) => void lines.push(line) });
  await gateway.restart({ ...settings, logger, logLevel: 'warn' });
  expect(lines.filter((line) => line.includes('AUDITQL_JWT_RULES'))).toHaveLength(warnings);
});

describe("what an app's authenticate returns", () => {
  const ann = { subject: 'ann', scopes: ['READ'] };
  const free = { ...ann, unrestricted: true };

  test('becomes a caller that cannot mint', () => {
    const expiresAt = new Date(Date.now() + 3_600_000);
    for (const given of [expiresAt, expiresAt.toISOString(), +expiresAt]) {
      expect(callerOfIdentity({ ...ann, restriction: { tenant_id: 'acme' }, expiresAt: given })).toEqual({
        ...ann,
        kind: 'token',
        grantedAt: expect.any(Number),
        restriction: { tenant_id: ['acme'] },
        logs: null,
        keyId: null,
        expiresAt: +expiresAt,
      });
    }
    expect(callerOfIdentity({ ...free, logs: ['web'] })).toMatchObject({ restriction: null, logs: ['web'] });
  });

  test.each([
    [true, 'must be an object'],
    [ann, 'needs a "restriction"'],
    [{ ...ann, unrestricted: 'yes' }, 'true or false'],
    [{ ...ann, restriction: {} }, 'empty or null'],
    [{ ...ann, restriction: { tenant_id: undefined } }, 'is null'],
    [{ ...ann, restriction: { tenant_id: '' } }, 'empty text'],
    [{ ...free, restriction: { tenant_id: 'acme' } }, 'has both'],
    [{ ...ann, scopes: ['ADMIN'], restriction: { actor: 'ann' } }, 'ADMIN cannot'],
    [{ ...free, subject: '' }, '"subject"'],
    [{ ...free, scopes: 'READ' }, '"scopes"'],
    [{ ...free, log: ['web'] }, '"log" is not a member'],
    [{ ...free, expiresAt: now() + 60 }, 'milliseconds'],
    [{ ...free, expiresAt: new Date(NaN) }, '"expiresAt"'],
    [{ ...free, expiresAt: Date.now() - 1 }, 'expired'],
  ])('is refused when it is %o', (returned, problem) => {
    expect(() => callerOfIdentity(returned)).toThrow(
      expect.objectContaining({ code: 'UNAUTHENTICATED', message: expect.stringContaining(problem) }),
    );
  });
});
