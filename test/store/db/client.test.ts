import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, copyFileSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { connect as connectSocket, createServer, type AddressInfo, type Socket } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { embeddedFolder } from '../../../src/server/data-folder.js';
import { cancelStatement, openClient } from '../../../src/store/db/client.js';
import { clusterIn, sqlAt } from '../../support/database.js';
import { tempFolder } from '../../support/folders.js';

const HBA = `
  host      all auditql  127.0.0.1/32 scram-sha-256
  hostssl   all tls_only 127.0.0.1/32 scram-sha-256
  hostnossl all no_tls   127.0.0.1/32 scram-sha-256
  host      all in_clear 127.0.0.1/32 password
  host      all trusted  127.0.0.1/32 trust
  hostssl   all holder   127.0.0.1/32 cert
  host      all app      127.0.0.1/32 scram-sha-256`;
const UNTRUSTED = 'certificate in certificate chain';
const SSL_REQUEST = '0000000804d2162f';

const keys = tempFolder();
const file = (name: string) => join(keys, name);
let cluster: Awaited<ReturnType<typeof clusterIn>>;
let adminUrl: string;
let port: number;

function certify(name: string, ...more: string[]) {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
  const args = ['req', '-x509', ...key, '-out', `${name}.crt`, '-subj', `/CN=${name}`, ...more];
  execFileSync('openssl', args, { cwd: keys, stdio: 'pipe' });
}

beforeAll(async () => {
  const signed = ['-CA', 'ca.crt', '-CAkey', 'ca.key'];
  certify('ca');
  certify('stranger');
  certify('server', ...signed, '-addext', 'subjectAltName=DNS:localhost');
  certify('holder', ...signed);

  const dataDir = tempFolder();
  cluster = await clusterIn(dataDir);
  adminUrl = await cluster.start();
  port = Number(new URL(adminUrl).port);
  const folder = embeddedFolder(dataDir);
  const { uid, gid } = statSync(folder);
  for (const name of ['server.crt', 'server.key', 'ca.crt']) {
    copyFileSync(file(name), join(folder, name));
    chownSync(join(folder, name), uid, gid);
    chmodSync(join(folder, name), 0o600);
  }
  writeFileSync(join(folder, 'pg_hba.conf'), HBA);
  const roles = ['tls_only', 'no_tls', 'in_clear', 'trusted', 'holder', 'app'];
  await sqlAt(adminUrl, roles.map((role) => `CREATE ROLE ${role} LOGIN PASSWORD 'pw'`).join(';'));
  for (const setting of ['ssl = on', `ssl_ca_file = 'ca.crt'`])
    await sqlAt(adminUrl, `ALTER SYSTEM SET ${setting}`);
  await sqlAt(adminUrl, 'SELECT pg_reload_conf()');
  await vi.waitFor(async () => expect(await outcome('app', 'sslmode=require')).toBe('TLS'), 60_000);
});
afterAll(() => cluster.stop());

const urlOf = (user: string, query: string, hosts = `127.0.0.1:${port}`) =>
  `postgresql://${user}:pw@${hosts}/postgres?${query.replaceAll('~', keys)}`;

const open = (url: string, waitMs = 30_000) => openClient(url, waitMs, {});

/** How the server sees the connection, or why there is none. */
async function outcome(...url: Parameters<typeof urlOf>) {
  try {
    const client = await open(urlOf(...url));
    const { rows } = await client.query('SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()');
    await client.end();
    return rows[0].ssl ? 'TLS' : 'plain';
  } catch (error) {
    return (error as Error).message;
  }
}

/** A port of our own. By default it passes everything on to PostgreSQL, and records what each client sent. */
async function listener(handle = (socket: Socket) => void relay(socket)) {
  const sent: Buffer[][] = [];
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    const chunks: Buffer[] = [];
    sent.push(chunks);
    sockets.push(socket.on('error', () => {}).on('data', (chunk) => chunks.push(chunk)));
    handle(socket);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void (server.close(), sockets.forEach((socket) => socket.destroy())));
  return { host: `127.0.0.1:${(server.address() as AddressInfo).port}`, sent, server };
}

function relay(socket: Socket, alreadyRead = Buffer.alloc(0)) {
  const server = connectSocket(port, '127.0.0.1').on('error', () => socket.destroy());
  server.write(alreadyRead);
  socket.pipe(server).pipe(socket);
}

/** Answers as a server with no TLS does. */
function withoutTls(socket: Socket) {
  socket.once('data', (first) => {
    if (first.toString('hex') === SSL_REQUEST) socket.write('N');
    else relay(socket.pause(), first);
  });
}

describe('TLS', () => {
  const VERIFIED = 'sslmode=verify-full&sslrootcert=~/ca.crt&sslcert=~/holder.crt&sslkey=~/holder.key';
  const NAMED = 'host=localhost';

  it.each([
    ['app', '', 'TLS'],
    ['app', 'sslmode=disable', 'plain'],
    ['app', 'sslmode=allow', 'plain'],
    ['tls_only', 'sslmode=allow', 'TLS'],
    ['no_tls', 'sslmode=prefer', 'plain'],
    ['no_tls', 'sslmode=require', 'no pg_hba.conf entry'],
    ['app', 'sslmode=require&sslrootcert=~/stranger.crt', UNTRUSTED],
    ['app', 'sslmode=require&sslrootcert=~/missing.crt', 'could not read'],
    ['app', 'sslmode=verify-ca&sslrootcert=~/ca.crt', 'TLS'],
    ['app', 'sslmode=verify-ca&sslrootcert=~/stranger.crt', UNTRUSTED],
    ['app', 'sslmode=verify-ca', UNTRUSTED],
    ['app', 'sslmode=verify-full&sslrootcert=~/ca.crt', 'does not match'],
    ['app', `sslmode=verify-full&sslrootcert=~/ca.crt&${NAMED}`, 'TLS'],
    ['app', `sslrootcert=system&${NAMED}`, UNTRUSTED],
    ['app', 'sslmode=require&sslnegotiation=direct', 'TLS'],
    ['holder', 'sslmode=require&sslcert=~/holder.crt&sslkey=~/holder.key', 'TLS'],
    ['holder', 'sslmode=require', 'requires a valid client certificate'],
    ['app', 'channel_binding=require', 'TLS'],
    ['no_tls', 'channel_binding=require', 'no pg_hba.conf entry'],
    ['trusted', 'channel_binding=require', 'channel_binding is required'],
    ['in_clear', 'channel_binding=require', 'channel_binding is required'],
    ['app', 'sslmode=disable&channel_binding=require', 'channel_binding is required'],
    ['app', 'ssl_max_protocol_version=TLSv1.1', 'no protocols available'],
  ])('as %s with "%s" gives: %s', async (user, query, expected) => {
    const found = await outcome(user, query);
    expect(found).toEqual(expected.includes(' ') ? expect.stringContaining(expected) : expected);
  });

  it('goes on in the clear with a server that has none only when that is allowed', async () => {
    const { host, sent } = await listener(withoutTls);
    expect(await outcome('app', 'sslmode=require', host)).toContain('does not support SSL');
    expect(Buffer.concat(sent[0]!).toString('hex')).toBe(SSL_REQUEST);
    expect(await outcome('app', 'channel_binding=require', host)).toContain('channel_binding is required');
    expect(await outcome('app', '', host)).toBe('plain');
  });

  it('never sends a password in a way that was ruled out', async () => {
    const { host, sent } = await listener();
    expect(await outcome('in_clear', 'sslmode=disable&channel_binding=require', host)).toContain(
      'channel_binding',
    );
    expect(await outcome('in_clear', 'sslmode=disable', host)).toBe('plain');
    expect(sent.map((chunks) => Buffer.concat(chunks).includes('pw\0'))).toEqual([false, true]);
  });

  it('heeds the PG* variables', async () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv('PGSSLMODE', 'verify-ca').stubEnv('PGSSLROOTCERT', file('stranger.crt'));
    expect(await outcome('app', '')).toContain(UNTRUSTED);
    expect(await outcome('app', 'sslrootcert=~/ca.crt')).toBe('TLS');
  });

  it('checks the server against the root certificate in the home folder, as libpq does', async () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    const home = tempFolder();
    mkdirSync(join(home, '.postgresql'));
    copyFileSync(file('stranger.crt'), join(home, '.postgresql', 'root.crt'));
    vi.stubEnv('HOME', home);
    expect(await outcome('app', 'sslmode=require')).toContain(UNTRUSTED);
  });

  it('covers a cancel request, which goes to the host that has the session', async () => {
    const [refusing, { host, sent }] = [await listener((socket) => void socket.destroy()), await listener()];
    const client = await open(
      urlOf('holder', VERIFIED, `${refusing.host},${host.replace('127.0.0.1', 'localhost')}`),
    );
    onTestFinished(() => client.end());
    const sleeping = client.query('SELECT pg_sleep(600)').catch((error) => error.code);
    const SLEEPERS = `SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'`;
    await expect.poll(() => sqlAt(adminUrl, SLEEPERS)).toHaveLength(1);
    cancelStatement(client);

    expect(await sleeping).toBe('57014');
    expect(sent.map((chunks) => chunks[0]!.toString('hex'))).toEqual([SSL_REQUEST, SSL_REQUEST]);
  });
});

describe('several hosts', () => {
  it('are tried in turn, and one that was silent is then tried last', async () => {
    const [silent, closed] = [await listener(() => {}), await listener()];
    await once(closed.server.close(), 'close');
    const hosts = `${silent.host},${closed.host},127.0.0.1:${port}`;
    expect(await outcome('app', 'connect_timeout=2', hosts)).toBe('TLS');
    expect(await outcome('app', 'connect_timeout=2', hosts)).toBe('TLS');
    expect(silent.sent).toHaveLength(1);
  });

  it('are passed over until one has the session that target_session_attrs asks for', async () => {
    // The first is as a demoted primary: it is writable again only once the second is asked.
    const setReadOnly = (to: string) =>
      sqlAt(adminUrl, `ALTER ROLE app SET default_transaction_read_only = ${to}`);
    const first = await listener();
    const second = await listener(
      (socket) => void (socket.pause(), setReadOnly('off').then(() => relay(socket))),
    );
    await setReadOnly('on');
    expect(await outcome('app', 'target_session_attrs=read-only', `${first.host},${second.host}`)).toBe(
      'TLS',
    );
    expect(second.sent).toHaveLength(0);

    const client = await open(
      urlOf('app', 'target_session_attrs=read-write', `${first.host},${second.host}`),
    );
    onTestFinished(() => client.end());
    expect(`${client.host}:${client.port}`).toBe(second.host);
    expect((await client.query('SHOW transaction_read_only')).rows).toEqual([
      { transaction_read_only: 'off' },
    ]);
    expect(await outcome('app', 'target_session_attrs=prefer-standby')).toBe('TLS');
  });

  it('each give their reason when none will do', async () => {
    const { host } = await listener(withoutTls);
    const reason = await outcome(
      'app',
      'sslmode=require&target_session_attrs=standby',
      `${host},127.0.0.1:${port}`,
    );
    expect(reason).toMatch(/does not support SSL.*the server is not standby/);
  });

  it('are given up when the time is over', async () => {
    const { host } = await listener(() => {});
    await expect(open(urlOf('app', '', `${host},${host}`), 50)).rejects.toThrow('timeout expired');
  });
});
