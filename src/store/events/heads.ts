import type { Instant } from '../../query/fields.js';
import type { Statements } from '../db/database.js';
import type { StoredLog } from './layout.js';
import { hidden, sql, withFixedPlan } from '../db/sql.js';

export interface Head {
  readonly logId: number;
  readonly size: number;
  /** Events below this position have expired. */
  readonly horizon: number;
  /** The newest event's `received_at`. */
  readonly receivedAt: Instant | null;
  /** The version of the log's definition. */
  readonly version: number;
}

export interface LockedHead {
  readonly size: number;
  readonly receivedAt: Instant | null;
  readonly capacity: number;
  readonly edge: Uint8Array;
}

/** With no ids, the heads of all logs. */
export function readHeads(db: Statements, logIds?: readonly number[]): Promise<Head[]> {
  return db.query<Head>(
    withFixedPlan(sql`
    SELECT log_id AS "logId", size::float8, horizon::float8, received_at AS "receivedAt",
      (SELECT version FROM auditql.logs WHERE id = log_id)
    FROM auditql.heads
    WHERE ${logIds ? sql`log_id = ANY(${hidden(logIds)})` : sql`true`}`),
  );
}

/**
 * Takes the log's turn until the transaction ends. It also makes the commit durable on a server that is set
 * otherwise, and has the server end the transaction should this gateway freeze in it.
 */
export async function lockHead(tx: Statements, log: StoredLog): Promise<LockedHead> {
  const [row] = await tx.query<Omit<LockedHead, 'edge'> & { edge: string }>(sql`
    SELECT size::float8, received_at AS "receivedAt", capacity::float8, encode(edge, 'hex') AS edge,
      set_config('idle_in_transaction_session_timeout', '20s', true) AS timeout,
      CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END
        AS durable
    FROM auditql.heads WHERE log_id = ${log.id} FOR NO KEY UPDATE`);
  if (!row) throw new Error(`The head of log ${log.id} is missing from the database.`);
  return {
    size: row.size,
    receivedAt: row.receivedAt,
    capacity: row.capacity,
    edge: Buffer.from(row.edge, 'hex'),
  };
}
