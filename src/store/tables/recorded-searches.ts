import type { Instant } from '../../query/fields.js';
import type { Statements } from '../db/database.js';
import { sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';

/**
 * Notes, for all gateways, that some searches are in the system log, and gives those that were not before. They are
 * kept as that log's idempotency keys, which nothing else uses and which are forgotten after a day.
 */
export async function markRecorded(
  tx: Statements,
  system: StoredLog,
  keys: readonly string[],
  now: Instant,
): Promise<Set<string>> {
  const rows = await tx.query<{ key: string }>(sql`
    INSERT INTO auditql.idempotency_keys (log_id, key, digest, position, created_at)
    SELECT ${system.id}, key, '', 0, ${now}::timestamptz FROM unnest(${keys}::text[]) AS key ORDER BY key
    ON CONFLICT DO NOTHING RETURNING key`);
  return new Set(rows.map(({ key }) => key));
}
