import { LIMITS } from '../../limits.js';
import type { Instant } from '../../query/fields.js';
import type { Statements } from '../db/database.js';
import type { StoredLog } from './layout.js';
import { type Sql, sql } from '../db/sql.js';

/** What an append with an idempotency key left behind. */
export interface Receipt {
  readonly key: string;
  readonly digest: string;
  /** Where its first event went. */
  readonly position: number;
  /** How many were stored. Null: all that were sent. */
  readonly count: number | null;
}

const oldestAt = (now: Instant): Sql =>
  sql`${now}::timestamptz - make_interval(secs => ${LIMITS.idempotencySeconds})`;

export async function findReceipts(
  tx: Statements,
  log: StoredLog,
  keys: readonly string[],
  now: Instant,
): Promise<Receipt[]> {
  if (keys.length === 0) return [];
  // One probe a key, whatever the planner believes of a table that grows this fast.
  return tx.query<Receipt>(sql`
    SELECT receipt.* FROM unnest(${keys}::text[]) AS asked (key), LATERAL (
      SELECT key, digest, position::float8, count FROM auditql.idempotency_keys
      WHERE log_id = ${log.id} AND key = asked.key AND created_at + interval '0' > ${oldestAt(now)} LIMIT 1
    ) AS receipt`);
}

export function insertReceipts(log: StoredLog, receipts: readonly Receipt[], now: Instant): Sql | undefined {
  if (receipts.length === 0) return undefined;
  return sql`
    INSERT INTO auditql.idempotency_keys (log_id, key, digest, position, count, created_at)
    SELECT ${log.id}, key, digest, position, count, ${now}::timestamptz
    FROM json_to_recordset(${JSON.stringify(receipts)}::json) AS receipt (key text, digest text, position bigint, count int)
    ON CONFLICT (log_id, key)
    DO UPDATE SET digest = excluded.digest, position = excluded.position, count = excluded.count,
      created_at = excluded.created_at`;
}

export async function forgetOldReceipts(db: Statements, now: Instant): Promise<void> {
  await db.execute(sql`DELETE FROM auditql.idempotency_keys WHERE created_at < ${oldestAt(now)}`);
}
