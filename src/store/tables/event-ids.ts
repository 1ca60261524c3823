// Where the events of a log with an `idField` are. A digest is keyed, and outlives an erasure of its event.
import type { Statements } from '../db/database.js';
import { bigints, sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';

const listOf = (digests: Iterable<string>): string => `{${[...digests].join(',')}}`;

/** The positions of those that the log has. */
export async function findEventIds(
  db: Statements,
  log: StoredLog,
  digests: readonly string[],
): Promise<Map<string, number>> {
  if (digests.length === 0) return new Map();
  // One probe each, whatever the planner believes of a table that grows this fast.
  const rows = await db.query<{ digest: string; position: number }>(sql`
    SELECT replace(asked.digest::text, '-', '') AS digest, position::float8
    FROM unnest(${listOf(digests)}::uuid[]) AS asked (digest), LATERAL (
      SELECT position FROM auditql.event_ids WHERE log_id = ${log.id} AND digest = asked.digest LIMIT 1
    ) AS found`);
  return new Map(rows.map(({ digest, position }) => [digest, position]));
}

export async function insertEventIds(
  db: Statements,
  log: StoredLog,
  positions: ReadonlyMap<string, number>,
): Promise<void> {
  if (positions.size === 0) return;
  await db.execute(sql`
    INSERT INTO auditql.event_ids (log_id, digest, position)
    SELECT ${log.id}, * FROM unnest(${listOf(positions.keys())}::uuid[], ${bigints([...positions.values()])})
    ON CONFLICT DO NOTHING`);
}
