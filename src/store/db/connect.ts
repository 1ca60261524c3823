import type pg from 'pg';
import { UrlClient } from './url-client.js';

const CONNECT_MS = 30_000;

/** For one transaction, undoes whatever the server is set to that would cut it short or change how times read. */
export const PATIENT_AND_PLAIN = `
  SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0; SET LOCAL DateStyle = 'ISO'; SET LOCAL TimeZone = 'UTC'`;

/** One connection outside the pools, for work on the database as a whole: migrations, backups, locks. */
export async function connect(url: string): Promise<pg.Client> {
  const client = new UrlClient({
    connectionString: url,
    connectionTimeoutMillis: CONNECT_MS,
    fallback_application_name: 'auditql',
  });
  try {
    await client.connect();
  } catch (cause) {
    // When the fault is on its own side, the driver leaves the socket open.
    void client.end();
    const { message, code } = cause as NodeJS.ErrnoException;
    const lacksPassword = !client.password && message.startsWith('SASL');
    const reason = lacksPassword ? 'it asks for a password, and the URL has none' : message || code;
    throw new Error(`Could not connect to PostgreSQL at ${client.host}:${client.port}: ${reason}.`, {
      cause,
    });
  }
  return client;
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
