import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { startServer } from '../../src/index.js';
import { greeting } from '../../src/server/greeting.js';
import { readSettings } from '../../src/server/settings.js';
import { forThisTest, statusOf } from '../faults/support.js';
import { append, positions, tokenFor } from '../support/events.js';
import { freshDatabase, sqlAt, startGateway, tempFolder, type TestGateway } from '../support/index.js';
import { PGBOUNCER, startPgBouncer } from '../support/pgbouncer.js';

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway()));
afterAll(() => gateway.close());

function keyFile(key = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' })) {
  const file = join(tempFolder(), 'key.pem');
  writeFileSync(file, key);
  return file;
}

describe('gateways that start at once on a new database and one data folder', () => {
  async function expectOneSystem(through: (url: string) => Promise<string> | string) {
    const database = await freshDatabase();
    onTestFinished(database.drop);
    const place = { databaseUrl: await through(database.url), dataDir: join(tempFolder(), 'new', 'data') };
    const [a, b, c] = await Promise.all([1, 2, 3].map(() => forThisTest(startGateway(place))));

    expect([b.adminKey, c.adminKey]).toEqual([a.adminKey, a.adminKey]);
    expect(readdirSync(place.dataDir).filter((name) => name.includes('draft'))).toEqual([]);
    await append(a, 'default', [{ message: 'hello' }]);
    expect(await positions(b, 'default', '', await tokenFor(c, {}))).toEqual([0]);
  }

  it('agree on their keys and logs', () => expectOneSystem((url) => url));
  it.skipIf(!PGBOUNCER)('do so through PgBouncer too', () => expectOneSystem(startPgBouncer));
});

describe('the signing key', () => {
  it('is not made anew for a database that has one', async () => {
    const dataDir = tempFolder();
    await expect(startGateway({ databaseUrl: gateway.databaseUrl, dataDir })).rejects.toThrow(
      `This database already has a signing key, but there is no ${join(dataDir, 'signing-key.pem')}`,
    );
    expect(readdirSync(dataDir)).toEqual([]);
  });

  it("is refused when it is not the database's", async () => {
    const signingKeyFile = keyFile();
    await expect(startGateway({ beside: gateway, signingKeyFile })).rejects.toThrow(
      `${signingKeyFile} is not the signing key of this database`,
    );
  });

  it.each([
    ['text', 'not a key'],
    [
      'another kind of key',
      generateKeyPairSync('x25519').privateKey.export({ type: 'pkcs8', format: 'pem' }),
    ],
  ])('is refused when its file holds %s', async (_what, content) => {
    await expect(startGateway({ beside: gateway, signingKeyFile: keyFile(content) })).rejects.toThrow(
      'must hold an Ed25519 private key',
    );
  });

  it('may be given as a file, beside an admin key from the environment', async () => {
    const dataDir = tempFolder();
    const env = {
      DATABASE_URL: gateway.databaseUrl,
      AUDITQL_ADMIN_KEY: 'from-the-environment',
      AUDITQL_SIGNING_KEY_FILE: keyFile(readFileSync(join(gateway.dataDir, 'signing-key.pem'))),
    };
    const server = await forThisTest(startServer({ env, dataDir, port: 0, logLevel: 'error' }));

    expect(server.adminKey).toBe('from-the-environment');
    expect(await statusOf(server, '/readyz')).toBe(200);
    expect(
      ['admin-key', 'signing-key.pem', 'postgres'].filter((name) => existsSync(join(dataDir, name))),
    ).toEqual([]);
  });
});

it('needs only a role that may create in its database', async () => {
  const { url, drop } = await freshDatabase();
  const name = new URL(url).pathname.slice(1);
  onTestFinished(() => drop().then(async () => void (await gateway.sql(`DROP ROLE ${name}`))));
  await sqlAt(url, `CREATE ROLE ${name} LOGIN PASSWORD 'plain'`);
  await sqlAt(url, `GRANT CREATE ON DATABASE ${name} TO ${name}`);
  const databaseUrl = Object.assign(new URL(url), { username: name, password: 'plain' }).href;
  const plain = await forThisTest(startGateway({ databaseUrl }));

  await append(plain, 'default', [{ message: 'hello' }]);
  expect(await positions(plain, 'default', 'hello')).toEqual([0]);
});

it('says that the port is taken, and lets go of the database', async () => {
  const port = Number(new URL(gateway.url).port);
  const database = await freshDatabase();
  onTestFinished(database.drop);

  await expect(startGateway({ databaseUrl: database.url, port })).rejects.toThrow(
    `Could not listen on 127.0.0.1:${port}: the port is in use.`,
  );
  const sessions = `SELECT FROM pg_stat_activity WHERE datname = $1 AND application_name LIKE 'auditql%'`;
  await expect.poll(() => gateway.sql(sessions, [new URL(database.url).pathname.slice(1)])).toEqual([]);
});

it('answers an unknown path with 404', async () => {
  expect(await statusOf(gateway, '/nothing')).toBe(404);
  expect(await statusOf(gateway, '//%')).toBe(404);
});

it('answers a client that offers HTTP/2 in HTTP/1.1, again and again on one connection', async () => {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  const headers = {
    connection: 'Upgrade, HTTP2-Settings',
    upgrade: 'h2c',
    'http2-settings': '',
    'content-type': 'application/json',
    authorization: `Bearer ${gateway.adminKey}`,
  };
  for (const padding of [0, 200_000, 0]) {
    const sent = request(`${gateway.url}/graphql`, { method: 'POST', agent, headers });
    sent.end(JSON.stringify({ query: '{ viewer { subject } }' }) + ' '.repeat(padding));
    const [response] = await once(sent, 'response');
    expect(await json(response)).toEqual({ data: { viewer: { subject: 'admin' } } });
  }
});

it('shows a sign-in link to a terminal, and no credential to anything else', async () => {
  const running = { ...gateway, settings: readSettings({ dataDir: gateway.dataDir }, {}) } as any;
  const [, token] = /\/#token=(\S+)/.exec(await greeting(running, true))!;
  expect(await gateway.data('{ viewer { scopes } }', {}, token)).toEqual({ viewer: { scopes: ['ADMIN'] } });

  const piped = await greeting(running, false);
  expect(piped).toContain(join(gateway.dataDir, 'admin-key'));
  expect(piped).not.toMatch(new RegExp(`token=|${gateway.adminKey}`));
});
