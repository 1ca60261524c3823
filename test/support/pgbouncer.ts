import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { sqlAt } from './database.js';

export const PGBOUNCER = ['/usr/sbin', ...(process.env.PATH ?? '').split(delimiter)]
  .map((folder) => join(folder, 'pgbouncer'))
  .find(existsSync);

/** Puts PgBouncer, in transaction mode, in front of a database until the test ends. Returns its URL. */
export async function startPgBouncer(databaseUrl: string) {
  const url = new URL(databaseUrl);
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');

  // PgBouncer refuses to run as root, so `nobody` must be able to read its files.
  const folder = mkdtempSync(join(tmpdir(), 'auditql-pgbouncer-'));
  chmodSync(folder, 0o755);
  writeFileSync(
    join(folder, 'users'),
    `"${decodeURIComponent(url.username)}" "${decodeURIComponent(url.password)}"\n`,
  );
  writeFileSync(
    join(folder, 'ini'),
    `[databases]
* = host=${url.hostname} port=${url.port || 5432}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = ${url.password ? 'scram-sha-256' : 'trust'}
auth_file = ${join(folder, 'users')}
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
server_login_retry = 0
`,
  );
  const user = process.getuid?.() === 0 ? ['--user', 'nobody'] : [];
  const child = spawn(PGBOUNCER!, [...user, '--quiet', join(folder, 'ini')], { stdio: 'inherit' });
  onTestFinished(() => {
    child.kill('SIGKILL');
    rmSync(folder, { recursive: true });
  });

  url.host = `127.0.0.1:${port}`;
  await expect.poll(() => sqlAt(url.href, 'SELECT 1')).toHaveLength(1);
  return url.href;
}
