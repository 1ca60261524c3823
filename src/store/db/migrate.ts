import { createHash, randomUUID } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import type pg from 'pg';
import { inOwnTransaction } from './connect.js';
import { quoteStoredQueries } from './quote-stored-queries.js';

const FOLDER = new URL('../../../prisma/migrations/', import.meta.url);
const OLDEST_SERVER = 15;

/** Prisma's own table, so that its command line agrees with us about what has been applied. */
const CREATE_HISTORY = `
  CREATE TABLE auditql._prisma_migrations (
    id                  varchar(36) PRIMARY KEY,
    checksum            varchar(64) NOT NULL,
    finished_at         timestamptz,
    migration_name      varchar(255) NOT NULL,
    logs                text,
    rolled_back_at      timestamptz,
    started_at          timestamptz NOT NULL DEFAULT now(),
    applied_steps_count integer NOT NULL DEFAULT 0
  )`;

/**
 * Applies the pending migrations, all or none, and returns their names. The lock ends with the transaction,
 * so gateways that start at once take turns, through PgBouncer too.
 */
export function migrate(url: string, consent: Consent = {}): Promise<string[]> {
  return inOwnTransaction(url, async (client) => {
    await refusePublished(client, consent);
    return applyMigrations(client, await knownMigrations());
  });
}

export interface Consent {
  /** The operator says that the database's subscribers can cope with our tables. */
  readonly allowPublication?: boolean;
}

/** PostgreSQL does not replicate DDL, so the first row of a new table stops every subscriber that lacks the table. */
export async function refusePublished(client: pg.Client, { allowPublication }: Consent): Promise<void> {
  if (allowPublication) return;
  const { rows } = await client.query<{ name: string }>(
    `SELECT pubname AS name FROM pg_publication WHERE puballtables AND to_regclass('auditql.logs') IS NULL`,
  );
  if (rows.length === 0) return;
  throw new Error(
    `The database has the publication "${rows[0]!.name}" FOR ALL TABLES, and new tables would stop its subscribers. ` +
      'Nothing was changed. Give auditql a database of its own, or publish only your own tables (FOR TABLES IN SCHEMA ' +
      'public). If the subscribers can cope with new tables, set AUDITQL_ALLOW_PUBLICATION=true.',
  );
}

export function isMigrated(url: string): Promise<boolean> {
  return inOwnTransaction(url, async (client) => {
    const { rowCount } = await client.query(
      `SELECT WHERE to_regclass('auditql._prisma_migrations') IS NOT NULL`,
    );
    return rowCount === 1;
  });
}

export async function knownMigrations(): Promise<string[]> {
  const entries = await readdir(FOLDER, { withFileTypes: true });
  return entries.flatMap((entry) => (entry.isDirectory() ? entry.name : [])).sort();
}

/** Brings the database up to `wanted`, inside the caller's transaction. */
export async function applyMigrations(client: pg.Client, wanted: readonly string[]): Promise<string[]> {
  await requireFitServer(client);
  await client.query(`SELECT pg_advisory_xact_lock(hashtextextended('auditql.migrate', 0))`);
  await createHistory(client);

  const applied = await appliedMigrations(client);
  refuseNewer(applied, wanted);

  const pending = wanted.filter((name) => !applied.includes(name));
  // Citus makes no function in a transaction that has read several shards at once. Elsewhere this does nothing.
  if (pending.length > 0) await client.query(`SET LOCAL citus.multi_shard_modify_mode = 'sequential'`);
  for (const name of pending) {
    const script = await readFile(new URL(`${name}/migration.sql`, FOLDER), 'utf8');
    await client.query('SET LOCAL search_path = auditql');
    await client.query(script);
    if (name === '0011_time_field') await quoteStoredQueries(client);
    await client.query(
      `INSERT INTO auditql._prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
       VALUES ($1, $2, $3, clock_timestamp(), 1)`,
      [randomUUID(), createHash('sha256').update(script).digest('hex'), name],
    );
  }
  return pending;
}

export function refuseNewer(applied: readonly string[], known: readonly string[]): void {
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new Error(
    `This data belongs to a newer version of auditql: it has the migration "${unknown}". ` +
      'Nothing was changed. Upgrade auditql.',
  );
}

export async function appliedMigrations(client: pg.Client): Promise<string[]> {
  const { rows } = await client.query<{ name: string }>(
    `SELECT migration_name AS name FROM auditql._prisma_migrations
     WHERE finished_at IS NOT NULL AND rolled_back_at IS NULL ORDER BY 1`,
  );
  return rows.map(({ name }) => name);
}

/** Looks first, because `IF NOT EXISTS` asks for the right to create even when there is nothing to do. */
async function createHistory(client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ history: string | null }>(
    `SELECT relname AS history FROM pg_namespace n
     LEFT JOIN pg_class ON relnamespace = n.oid AND relname = '_prisma_migrations'
     WHERE nspname = 'auditql'`,
  );
  if (rows.length === 0) await client.query('CREATE SCHEMA auditql');
  if (!rows[0]?.history) await client.query(CREATE_HISTORY);
}

async function requireFitServer(client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ major: number; encoding: string }>(
    `SELECT current_setting('server_version_num')::int / 10000 AS major,
            current_setting('server_encoding') AS encoding`,
  );
  for (const { major, encoding } of rows) {
    if (major < OLDEST_SERVER) {
      throw new Error(`The server runs PostgreSQL ${major}. auditql needs ${OLDEST_SERVER} or later.`);
    }
    if (encoding !== 'UTF8') {
      throw new Error(
        `The database's encoding is ${encoding}. auditql needs UTF8: ` +
          `CREATE DATABASE audit ENCODING 'UTF8' TEMPLATE template0`,
      );
    }
  }
}
