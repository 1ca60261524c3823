import type { Statements } from '../db/database.js';
import { bigints, sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';

export interface StoredRedaction {
  readonly position: number;
  readonly note: string;
  readonly record: string;
}

/** Of those of the positions whose events were redacted. */
export async function findRedactions(
  db: Statements,
  log: StoredLog,
  positions: readonly number[],
): Promise<Map<number, StoredRedaction>> {
  if (log.redactions === 0 || positions.length === 0) return new Map();
  const rows = await db.query<StoredRedaction>(sql`
    SELECT position::float8, note, record FROM auditql.redactions
    WHERE log_id = ${log.id} AND position = ANY(${bigints(positions)})`);
  return new Map(rows.map((row) => [row.position, row]));
}

/** One that is redacted again keeps only its newest note. */
export async function putRedactions(
  tx: Statements,
  log: StoredLog,
  redactions: readonly StoredRedaction[],
): Promise<void> {
  await tx.execute(sql`
    INSERT INTO auditql.redactions (log_id, position, note, record)
    SELECT ${log.id}, * FROM json_to_recordset(${JSON.stringify(redactions)}::json) AS given (position bigint, note text, record text)
    ON CONFLICT (log_id, position) DO UPDATE SET note = excluded.note, record = excluded.record`);
}
