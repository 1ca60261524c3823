import type { Hashing } from '../../proof/hashing.js';
import type { Statements } from '../db/database.js';
import { raw, sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';

/** The database knows only the public half of each key. */
export interface StoredKey {
  /** In base64. */
  readonly publicKey: string;
  /** In milliseconds since 1970. */
  readonly since: number;
  readonly handedOver: boolean;
}

/** What a change of key signs, or signs again, for one log. */
export interface KeyedLog {
  readonly id: number;
  readonly name: string;
  readonly hashing: Hashing;
  readonly incarnation: number;
  readonly size: number;
  readonly horizon: string | null;
  readonly chain: Uint8Array;
  readonly notes: readonly StoredNote[];
}

/** The tables of signed notes, each with what tells a log's rows apart. */
const NOTE_TABLES = { erasures: 'number', redactions: 'position', expiries: 'id' } as const;

export interface StoredNote {
  readonly source: keyof typeof NOTE_TABLES;
  readonly key: number;
  readonly note: string;
}

const NOTES_A_STATEMENT = 10_000;

const FIRST_KEY = sql`
  SELECT 1 AS number, value AS "publicKey", 0::float8 AS since, false AS "handedOver"
  FROM auditql.settings WHERE name = 'signing_key'`;
const KEYS = sql`
  ${FIRST_KEY} UNION ALL
  SELECT number, public_key, extract(epoch FROM since)::float8 * 1000, handed_over FROM auditql.signing_keys`;

/** Oldest first. The last one signs. */
export function readKeys(db: Statements): Promise<StoredKey[]> {
  return db.query(sql`${KEYS} ORDER BY number`);
}

/** It also reads a database that has not been migrated since it could have only one key. */
export async function readCurrentKey(db: Statements): Promise<string | undefined> {
  const hasMore =
    (await db.query(sql`SELECT WHERE to_regclass('auditql.signing_keys') IS NOT NULL`)).length > 0;
  const keys = hasMore ? await readKeys(db) : await db.query<StoredKey>(FIRST_KEY);
  return keys.at(-1)?.publicKey;
}

/** Does nothing if the database has one. */
export async function insertFirstKey(db: Statements, publicKey: string): Promise<void> {
  await db.execute(
    sql`INSERT INTO auditql.settings VALUES ('signing_key', ${publicKey}) ON CONFLICT DO NOTHING`,
  );
}

/** The key that signs, and the log's changes of key that led to it, as of one moment. */
export async function readLogKey(
  db: Statements,
  log: StoredLog,
): Promise<{ publicKey: string; chain: Uint8Array }> {
  const [row] = await db.query<{ publicKey: string; chain: Uint8Array }>(sql`
    SELECT "publicKey", coalesce((SELECT changes FROM auditql.key_chains WHERE log_id = ${log.id}), '') AS chain
    FROM (${KEYS}) AS keys ORDER BY number DESC LIMIT 1`);
  if (!row) throw new Error('The public half of the signing key is missing from auditql.settings.');
  return row;
}

/** Takes every log's turn, and keeps new logs from being made. The order is that of other acts, which end at `last`. */
export async function lockAllLogs(tx: Statements, last: StoredLog): Promise<KeyedLog[]> {
  await tx.execute(
    sql`SELECT FROM auditql.heads WHERE log_id <> ${last.id} ORDER BY log_id FOR NO KEY UPDATE`,
  );
  await tx.execute(sql`LOCK TABLE auditql.logs IN SHARE ROW EXCLUSIVE MODE`);
  await tx.execute(sql`SELECT FROM auditql.heads FOR NO KEY UPDATE`);
  const logs = await tx.query<Omit<KeyedLog, 'notes'>>(sql`
    SELECT id, name, hashing::text, incarnation, size::float8, horizon_note AS horizon, coalesce(changes, '') AS chain
    FROM auditql.logs JOIN auditql.heads ON log_id = id LEFT JOIN auditql.key_chains USING (log_id)`);
  const notes = new Map(logs.map(({ id }) => [id, [] as StoredNote[]]));
  for (const [source, key] of Object.entries(NOTE_TABLES)) {
    const rows = await tx.query<StoredNote & { id: number }>(sql`
      SELECT log_id AS id, ${source}::text AS source, (${raw(key)})::float8 AS key, note FROM ${raw(`auditql.${source}`)}`);
    for (const row of rows) notes.get(row.id)?.push(row);
  }
  return logs.map((log) => ({ ...log, notes: notes.get(log.id)! }));
}

/** Raises every log's version too, which is how each gateway hears of the key before it signs again. */
export async function storeKeyChange(
  tx: Statements,
  key: StoredKey & { readonly number: number },
  logs: readonly KeyedLog[],
): Promise<void> {
  const chains = logs.map(({ id, horizon, chain }) => ({
    id,
    horizon,
    chain: Buffer.from(chain).toString('hex'),
  }));
  for (const [source, column] of Object.entries(NOTE_TABLES)) {
    const signed = logs.flatMap(({ id, notes }) =>
      notes.flatMap((note) => (note.source === source ? { ...note, id } : [])),
    );
    for (let at = 0; at < signed.length; at += NOTES_A_STATEMENT) {
      await tx.execute(sql`
        UPDATE ${raw(`auditql.${source}`)} SET note = signed.note
        FROM json_to_recordset(${JSON.stringify(signed.slice(at, at + NOTES_A_STATEMENT))}::json) AS signed (id int, key bigint, note text)
        WHERE log_id = signed.id AND ${raw(`${source}.${column}`)} = signed.key`);
    }
  }
  await tx.execute(sql`
    WITH changed AS (
      SELECT * FROM json_to_recordset(${JSON.stringify(chains)}::json) AS log (id int, horizon text, chain text)
    ), key AS (
      INSERT INTO auditql.signing_keys
      VALUES (${key.number}, ${key.publicKey}, ${new Date(key.since).toISOString()}::timestamptz, ${key.handedOver})
    ), chains AS (
      INSERT INTO auditql.key_chains SELECT id, decode(chain, 'hex') FROM changed
      ON CONFLICT (log_id) DO UPDATE SET changes = excluded.changes
    ), horizons AS (
      UPDATE auditql.heads SET horizon_note = changed.horizon FROM changed WHERE log_id = id
    )
    UPDATE auditql.logs SET version = version + 1`);
}
