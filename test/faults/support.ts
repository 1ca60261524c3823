import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished } from 'vitest';
import { connect } from '../../src/store/db/connect.js';
import { codeOf } from '../support/events.js';
import type { Answer } from '../support/gateway.js';

/** Closes a gateway when the test ends. */
export async function forThisTest<Gateway extends { close(): Promise<unknown> }>(starting: Promise<Gateway>) {
  const gateway = await starting;
  onTestFinished(async () => void (await gateway.close()));
  return gateway;
}

export const pidFileIn = (dataDir: string) => join(dataDir, 'postgres', 'postmaster.pid');

/** The process id of a data folder's embedded PostgreSQL, which removes the file when it stops cleanly. */
export function postmasterOf(dataDir: string) {
  const file = pidFileIn(dataDir);
  return existsSync(file) ? parseInt(readFileSync(file, 'utf8')) : undefined;
}

export async function statusOf(gateway: { url: string }, path: string) {
  const response = await fetch(gateway.url + path);
  await response.arrayBuffer();
  return response.status;
}

/** Runs `statement` in a transaction that stays open, to hold up whatever needs its locks. */
export async function holdLock(gateway: { databaseUrl: string }, statement: string) {
  const client = await connect(gateway.databaseUrl);
  onTestFinished(() => client.end());
  await client.query(`BEGIN; ${statement}`);
  return {
    /** How many statements are waiting in the database. */
    async waiting(): Promise<number> {
      const { rows } = await client.query(
        'SELECT count(DISTINCT pid)::int FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))',
      );
      return rows[0].count;
    },
    release: () => client.query('ROLLBACK'),
  };
}

/** A logger for a gateway, and the lines that it has written. */
export function keptLog() {
  const lines: any[] = [];
  const logger = pino({ level: 'info' }, { write: (line) => void lines.push(JSON.parse(line)) });
  return { logger, lines, saying: (pattern: RegExp) => lines.filter(({ msg }) => pattern.test(msg)) };
}

/** Asks again while the answer is `UNAVAILABLE`, as a client does. */
export async function onceAvailable(gateway, ...args): Promise<Answer> {
  let answer;
  await expect.poll(async () => codeOf((answer = await gateway.gql(...args)))).not.toBe('UNAVAILABLE');
  return answer;
}

export const reasonOf = (answer: Answer) => answer.errors?.[0].extensions.reason;

/** The URL of a database as it is reached through a relay, which reads what passes. Citus turns TLS on by itself. */
export function through(relay: { url: string }, databaseUrl: string) {
  const url = Object.assign(new URL(databaseUrl), { host: new URL(relay.url).host });
  url.searchParams.set('sslmode', 'disable');
  return url.href;
}

/** An error as PostgreSQL's protocol carries it. */
export function errorResponse(severity: string, code: string, message: string) {
  const fields = Buffer.from(`S${severity}\0C${code}\0M${message}\0\0`);
  return Buffer.concat([Buffer.from([0x45, 0, 0, 0, fields.length + 4]), fields]);
}
