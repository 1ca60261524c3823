import type pg from 'pg';
import { openClient } from './client.js';

const CONNECT_MS = 30_000;

/** For one transaction, undoes whatever the server is set to that would cut it short or change how times read. */
export const PATIENT_AND_PLAIN = `
  SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0; SET LOCAL DateStyle = 'ISO'; SET LOCAL TimeZone = 'UTC'`;

/** One connection outside the pools, for work on the database as a whole: migrations, backups, locks. */
export function connect(url: string): Promise<pg.Client> {
  return openClient(url, CONNECT_MS, { fallback_application_name: 'auditql' });
}

/** Runs `work` in one transaction on a connection of its own. Nothing is kept unless it succeeds. */
export async function inOwnTransaction<T>(url: string, work: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = await connect(url);
  try {
    await client.query(`BEGIN ISOLATION LEVEL READ COMMITTED; ${PATIENT_AND_PLAIN}`);
    const result = await work(client);
    await client.query('COMMIT');
    return result;
  } finally {
    await client.end();
  }
}
