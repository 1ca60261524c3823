import type pg from 'pg';
import { openClient } from './client.js';

const CONNECT_MS = 30_000;

/** One connection outside the pools, for work on the database as a whole: migrations, backups, locks. */
export function connect(url: string): Promise<pg.Client> {
  return openClient(url, CONNECT_MS, { fallback_application_name: 'auditql' });
}

/** Begins a transaction that no time limit of the server's cuts short, and in which times read alike on every server. */
export async function beginUnlimited(client: pg.Client, mode = 'READ COMMITTED'): Promise<void> {
  // Asked beforehand, since a query would fix the transaction's snapshot. Not every version has them all.
  const { rows } = await client.query<{ name: string }>(`
    SELECT name FROM pg_settings
    WHERE name IN ('statement_timeout', 'lock_timeout', 'transaction_timeout', 'idle_in_transaction_session_timeout')`);
  const settings = [...rows.map(({ name }) => `${name} = 0`), `DateStyle = 'ISO'`, `TimeZone = 'UTC'`];
  await client.query(
    `BEGIN ISOLATION LEVEL ${mode}; ${settings.map((each) => `SET LOCAL ${each}`).join('; ')}`,
  );
}

/** Runs `work` in one transaction on a connection of its own. Nothing is kept unless it succeeds. */
export async function inOwnTransaction<T>(url: string, work: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = await connect(url);
  try {
    await beginUnlimited(client);
    const result = await work(client);
    await client.query('COMMIT');
    return result;
  } finally {
    await client.end();
  }
}
