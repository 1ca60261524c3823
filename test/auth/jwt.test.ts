import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { exportJWK, exportSPKI, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { pino } from 'pino';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { createJwksVerifier } from '../../src/auth/jwks.js';
import { connect, expectRefusal, openSocket } from '../server/graphql/wire.js';
import { startGateway, type TestGateway } from '../support/index.js';
import { MINT, VIEWER } from './operations.js';

const SECRET = 'a secret of the app that is long enough';
const ISSUER = 'https://id.example';
const now = () => Math.floor(Date.now() / 1000);
const usual = () => ({ sub: 'ann', exp: now() + 3600, scope: 'openid audit:read' });
const signWithSecret = (claims: object, secret = SECRET, alg = 'HS256') =>
  new SignJWT({ ...usual(), unrestricted: !('restriction' in claims), ...claims })
    .setProtectedHeader({ alg })
    .sign(Buffer.from(secret));

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway({ jwtSecret: SECRET })));
afterAll(() => gateway.close());

describe("the app's own JWT", () => {
  const ask = async (claims: object) => gateway.gql(VIEWER, {}, await signWithSecret(claims));

  test('gives its subject, scopes, restriction and logs', async () => {
    const claims = {
      scope: ['audit:write', 'audit:read'],
      restriction: { tenant_id: 'acme' },
      logs: ['default'],
    };
    expect((await ask(claims)).data.viewer).toEqual({
      subject: 'ann',
      kind: 'TOKEN',
      scopes: ['READ', 'WRITE'],
      restriction: { tenant_id: ['acme'] },
      logs: ['default'],
    });
  });

  test.each([
    [{ sub: undefined }, /"sub"/],
    [{ sub: '' }, /"sub"/],
    [{ sub: 7 }, /"sub"/],
    [{ exp: undefined }, /"exp"/],
    [{ exp: Date.UTC(2100, 0) }, /milliseconds/],
    [{ exp: 1 }, /expired/],
    [{ nbf: 4_000_000_000 }, /"nbf"/],
    [{ unrestricted: undefined }, /needs a "restriction"/],
    [{ unrestricted: 'true' }, /needs a "restriction"/],
    [{ unrestricted: undefined, restrictions: { tenant_id: 'acme' } }, /needs a "restriction"/],
    [{ unrestricted: true, restriction: { tenant_id: 'acme' } }, /both/],
    [{ sts: 'pending' }, /not finished/],
    [{ events: { 'http://schemas.openid.net/event/backchannel-logout': {} } }, /logout/],
    [{ restriction: { tenant_id: 'acme' }, scope: 'audit:metrics' }, /cannot be combined/],
    [{ scope: 7 }, /"scope"/],
    [{ logs: null }, /"logs"/],
    [{ logs: [1] }, /"logs"/],
    [{ restriction: null }, /"restriction"/],
    [{ restriction: {} }, /"restriction"/],
    [{ restriction: 'acme' }, /"restriction"/],
    [{ restriction: { tenant_id: null } }, /"restriction"/],
    [{ restriction: { tenantId: 'acme' } }, /"restriction"/],
    [{ restriction: { tenant_id: 'acme' }, scope: 'audit:admin' }, /cannot be combined/],
  ])('is refused with the claims %o', async (claims, message) => {
    expectRefusal(await ask(claims), 'UNAUTHENTICATED', message);
  });

  test('may do nothing without a scope, and mints nothing with any', async () => {
    const [none, admin] = [
      await signWithSecret({ scope: undefined }),
      await signWithSecret({ scope: 'audit:admin' }),
    ];
    expectRefusal(await gateway.gql('{ search { totalCount } }', {}, none), 'FORBIDDEN', /READ/);
    expectRefusal(await gateway.gql(MINT, { input: { subject: 'x' } }, admin), 'FORBIDDEN');
  });

  test("is refused with another secret, another algorithm or none, and cannot pass as the server's own", async () => {
    const posing = new SignJWT({ ...usual(), scopes: ['ADMIN'], key: null, logs: null, restriction: null });
    const tokens = [
      await signWithSecret({}, `${SECRET}!`),
      await signWithSecret({}, SECRET, 'HS512'),
      new UnsecuredJWT(usual()).encode(),
      await posing.setProtectedHeader({ alg: 'HS256', typ: 'auditql+jwt' }).sign(Buffer.from(SECRET)),
    ];
    for (const token of tokens) expectRefusal(await gateway.gql(VIEWER, {}, token), 'UNAUTHENTICATED');
  });

  test('keeps its socket when it expires years from now, past the reach of a timer', async () => {
    const socket = await connect(gateway, await signWithSecret({ exp: now() + 10 * 365 * 86_400 }));
    expect(await socket.gql('{ search { totalCount } }')).toEqual({ data: { search: { totalCount: 0 } } });
    socket.ws.close();
  });
});

describe('AUDITQL_JWT_RESTRICT', () => {
  let strict: TestGateway;
  beforeAll(async () => {
    const env = { AUDITQL_JWT_RESTRICT: 'tenant_id=org.id,actor=sub' };
    strict = await startGateway({ beside: gateway, jwtSecret: SECRET, env });
  });
  afterAll(() => strict.close());
  const ask = async (claims: object) => strict.gql(VIEWER, {}, await signWithSecret(claims));

  test.each([
    [{ org: { id: 'acme' } }, ['acme']],
    [{ 'org.id': ['globex', 'acme'] }, ['acme', 'globex']],
    [{ org: { id: ['acme', 'globex'] }, restriction: { tenant_id: ['globex', 'initech'] } }, ['globex']],
    [{ org: { id: 'acme' }, restriction: { tenant_id: 'globex' } }, []],
  ])('derives the restriction from %j', async (claims, tenants) => {
    expect((await ask(claims)).data.viewer.restriction).toEqual({ actor: ['ann'], tenant_id: tenants });
  });

  test.each([[undefined], [null], [''], [[]], [['acme', '']], [{}], [1.5]])(
    'refuses a token whose claim is %j',
    async (id) => expectRefusal(await ask({ org: { id } }), 'UNAUTHENTICATED', /"org.id"/),
  );

  test('refuses a token that claims to be an admin', async () => {
    expectRefusal(await ask({ org: { id: 'acme' }, scope: 'audit:admin' }), 'UNAUTHENTICATED');
  });
});

describe("an identity provider's JWT", () => {
  const provider = { keys: [] as object[], fetches: 0, status: 200 };
  const keyServer = createServer((_req, res) => {
    provider.fetches += 1;
    res.writeHead(provider.status, { connection: 'close' }).end(JSON.stringify({ keys: provider.keys }));
  });
  let relying: TestGateway;
  let port: number;
  let first: Awaited<ReturnType<typeof newKey>>;

  async function newKey(kid?: string, alg = 'ES256') {
    const { privateKey, publicKey } = await generateKeyPair(alg);
    const sign = (claims: object = {}, typ?: string) =>
      new SignJWT({ ...usual(), iss: ISSUER, aud: 'auditql', jti: crypto.randomUUID(), ...claims })
        .setProtectedHeader({ alg, kid, typ })
        .sign(privateKey);
    return { sign, publicKey, jwk: { ...(await exportJWK(publicKey)), kid, alg } };
  }
  const ask = async (token: string | Promise<string>) => relying.gql(VIEWER, {}, await token);

  beforeAll(async () => {
    await once(keyServer.listen(0, '127.0.0.1'), 'listening');
    port = (keyServer.address() as AddressInfo).port;
    first = await newKey('first', 'RS256');
    provider.keys = [first.jwk];
    const jwtRules = [{ when: { client_id: null }, scopes: ['READ' as const], restrict: { actor: 'sub' } }];
    const jwksUrl = `http://127.0.0.1:${port}/keys`;
    relying = await startGateway({
      beside: gateway,
      jwksUrl,
      jwtIssuer: ISSUER,
      jwtAudience: 'auditql',
      jwtRules,
    });
  });
  afterAll(async () => {
    await relying.close();
    keyServer.close();
  });

  test('is accepted, with one fetch of the keys for many tokens', async () => {
    const answers = await Promise.all(Array.from({ length: 10 }, () => ask(first.sign())));
    expect(answers.map(({ data }) => data.viewer.subject)).toEqual(Array(10).fill('ann'));
    expect(provider.fetches).toBe(1);
  });

  test.each([
    [{ aud: 'another-app' }, /"aud"/],
    [{ aud: undefined }, /"aud"/],
    [{ client_id: 'a third party' }, /fit none/],
    [{ iss: 'https://other.example' }, /"iss"/],
  ])('is refused with the claims %o', async (claims, message) => {
    expectRefusal(await ask(first.sign(claims)), 'UNAUTHENTICATED', message);
  });

  test('is refused when it is signed with the public key as an HMAC secret, or not at all', async () => {
    const claims = { ...usual(), iss: ISSUER, aud: 'auditql' };
    expectRefusal(
      await ask(signWithSecret(claims, await exportSPKI(first.publicKey))),
      'UNAUTHENTICATED',
      /algorithm/,
    );
    expectRefusal(await ask(new UnsecuredJWT(claims).encode()), 'UNAUTHENTICATED', /algorithm/);
    expectRefusal(await ask((await newKey('first', 'RS256')).sign()), 'UNAUTHENTICATED', /not signed/);
  });

  test('gets only what a rule gives, whatever it claims, and is refused if it is a logout token', async () => {
    const { viewer } = (await ask(first.sign({ scope: 'audit:admin', unrestricted: true }))).data;
    expect(viewer).toMatchObject({ scopes: ['READ'], restriction: { actor: ['ann'] } });
    for (const typ of ['logout+jwt', 'application/Logout+JWT'])
      expectRefusal(await ask(first.sign({}, typ)), 'UNAUTHENTICATED', /logout/);
  });

  test('is UNAVAILABLE while the key server is down, unless its key is already known', async () => {
    await relying.restart();
    await ask(first.sign());
    const next = await newKey('next');
    provider.status = 500;
    expectRefusal(await ask(next.sign()), 'UNAVAILABLE', /key server/);
    const socket = await openSocket(relying);
    socket.send({ type: 'connection_init', payload: { authorization: `Bearer ${await next.sign()}` } });
    expect((await socket.closed).code).toBe(1013);
    expect((await ask(first.sign())).errors).toBeUndefined();
    provider.status = 200;
  });

  test('is accepted on the first try after a rotation, and the withdrawn key is then refused', async () => {
    await relying.restart();
    await ask(first.sign());
    const rotated = await newKey('rotated');
    provider.keys = [rotated.jwk];
    expect((await ask(rotated.sign())).errors).toBeUndefined();
    expectRefusal(await ask(first.sign()), 'UNAUTHENTICATED', /not signed/);
  });

  test('that names no key is tried against each', async () => {
    const keys = [await newKey(), await newKey()];
    provider.keys = keys.map(({ jwk }) => jwk);
    await relying.restart();
    for (const key of keys) expect((await ask(key.sign())).errors).toBeUndefined();
    expectRefusal(await ask((await newKey()).sign()), 'UNAUTHENTICATED', /not signed/);
  });

  test('is checked against keys that last a day through an outage, and unknown keys cost a fetch in five minutes', async () => {
    const [real, minute] = [performance.now.bind(performance), 60_000];
    let passed = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => real() + passed);
    onTestFinished(() => clock.mockRestore());
    const verify = createJwksVerifier(`http://127.0.0.1:${port}/keys`, {}, pino({ level: 'silent' }));
    const [known, unknown] = [await first.sign(), await (await newKey('unknown')).sign()];
    Object.assign(provider, { keys: [first.jwk], fetches: 0 });
    await verify(known);
    for (let i = 0; i < 4; i++, passed += minute)
      await expect(verify(unknown)).rejects.toThrow('no applicable key');
    expect(provider.fetches).toBe(2);

    provider.status = 500;
    for (passed of [10 * minute, 23 * 60 * minute]) expect(await verify(known)).toMatchObject({ sub: 'ann' });
    passed = 25 * 60 * minute;
    await expect(verify(known)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    provider.status = 200;
    passed += minute;
    expect(await verify(known)).toMatchObject({ sub: 'ann' });
  });
});
