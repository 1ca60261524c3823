import type { Instant } from '../../query/fields.js';
import type { Statements } from '../db/database.js';
import { unavailable } from '../db/errors.js';
import { hidden, raw, sql, withFixedPlan } from '../db/sql.js';
import type { StoredLog } from './layout.js';

/**
 * A point in a log's history. A database that goes back in time hands out the same ids and positions again, and only
 * the fingerprint tells the two histories apart.
 */
export interface HistoryPoint {
  readonly size: number;
  /** The start of the last event's leaf hash, in hex. For an empty log, of a hash of the time that it was made. */
  readonly fingerprint: string;
}

export interface Head extends HistoryPoint {
  readonly logId: number;
  /** Events below this position have expired. */
  readonly horizon: number;
  /** The newest event's `received_at`. */
  readonly receivedAt: Instant | null;
  /** The version and digest of the log's definition. */
  readonly version: number;
  readonly digest: string;
  /** What is gone of the tables that should hold its events. */
  readonly missing: 'table' | 'partition' | null;
}

export interface LockedHead {
  readonly size: number;
  readonly receivedAt: Instant | null;
  readonly capacity: number;
  readonly edge: Uint8Array;
}

export const FINGERPRINT_BYTES = 6;

/** Of a row of `logs`. Versions are handed out again too, so two definitions are the same only if this is. */
export const DIGEST = raw('hashtextextended(logs::text, 0)::text');

/** The leaf is in the head's unfinished tile, or in a full one, which retention keeps. */
function fingerprintAt(size: string): string {
  const leaf = `FROM ((${size} - 1) % 16)::int * 32 + 1 FOR ${FINGERPRINT_BYTES}`;
  return `encode(CASE
    WHEN ${size} > heads.size THEN NULL
    WHEN ${size} = 0 THEN substring(sha256(timestamptz_send(logs.created_at)) FOR ${FINGERPRINT_BYTES})
    WHEN (${size} - 1) / 16 = heads.size / 16 THEN substring(edge ${leaf})
    ELSE (SELECT substring(hashes ${leaf}) FROM auditql.tiles
      WHERE log_id = logs.id AND level = 0 AND index = (${size} - 1) / 16)
  END, 'hex')`;
}

const TABLE = `to_regclass('auditql.events_' || logs.id)`;
const HEAD = raw(`
  log_id AS "logId", heads.size::float8, horizon::float8, received_at AS "receivedAt", version, ${DIGEST.text} AS digest,
  coalesce(${fingerprintAt('heads.size')}, repeat('00', ${FINGERPRINT_BYTES})) AS fingerprint,
  ${fingerprintAt('asked.size')} AS earlier,
  CASE WHEN ${TABLE} IS NULL THEN 'table'
    WHEN (SELECT count(*) FROM pg_inherits WHERE inhparent = ${TABLE})
      < capacity / partition_size - horizon / partition_size THEN 'partition' END AS missing`);

/** The heads of those logs that exist. `earlier` is a log's fingerprint at the size asked for, if it is that large. */
export function readHeads(
  db: Statements,
  asked: readonly { logId: number; size: number }[],
): Promise<(Head & { earlier: string | null })[]> {
  const [ids, sizes] = [asked.map(({ logId }) => logId), asked.map(({ size }) => size)];
  return db.query(
    withFixedPlan(sql`
    SELECT head.* FROM unnest(${hidden(ids)}, ${hidden(sizes)}) AS asked (id, size), LATERAL (
      SELECT ${HEAD} FROM auditql.heads, auditql.logs WHERE log_id = asked.id AND logs.id = asked.id LIMIT 1
    ) AS head`),
  );
}

/**
 * Takes the log's turn until the transaction ends, unless the log is no longer defined as `log` has it. It also
 * makes the commit wait for the disk and any synchronous standby on a server that is set otherwise, and has the server end the transaction should this
 * gateway freeze in it.
 */
export async function lockHead(tx: Statements, log: StoredLog): Promise<LockedHead> {
  const [row] = await tx.query<Omit<LockedHead, 'edge'> & { edge: Buffer; digest: string }>(
    withFixedPlan(sql`
    SELECT size::float8, received_at AS "receivedAt", capacity::float8, edge,
      (SELECT ${DIGEST} FROM auditql.logs WHERE id = log_id) AS digest,
      set_config('idle_in_transaction_session_timeout', '20s', true) AS timeout,
      CASE WHEN current_setting('synchronous_commit') IN ('off', 'local')
        THEN set_config('synchronous_commit', 'on', true) END AS durable
    FROM auditql.heads WHERE log_id = ${log.id} FOR NO KEY UPDATE`),
  );
  if (row?.digest !== log.digest) throw unavailable(undefined, 'DATABASE_CHANGED');
  return { size: row.size, receivedAt: row.receivedAt, capacity: row.capacity, edge: row.edge };
}
