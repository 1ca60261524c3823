import type { Statements } from '../db/database.js';
import { bigints, empty, sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';

/** As the database has it. */
export interface StoredExpiry {
  readonly start: number;
  readonly days: number;
  readonly note: string;
  readonly positions: Uint8Array;
}

/** Those of the blocks that begin at `starts`. Left out: all. */
export function readExpiries(
  db: Pick<Statements, 'query'>,
  log: Pick<StoredLog, 'id'>,
  starts?: readonly number[],
): Promise<StoredExpiry[]> {
  return db.query(sql`
    SELECT start::float8, days, note, positions FROM auditql.expiries
    WHERE log_id = ${log.id} ${starts ? sql`AND start = ANY(${bigints(starts)})` : empty} ORDER BY start, days`);
}

export async function putExpiry(tx: Statements, log: StoredLog, expiry: StoredExpiry): Promise<void> {
  const { start, days, note, positions } = expiry;
  await tx.execute(sql`
    INSERT INTO auditql.expiries (log_id, start, days, note, positions)
    VALUES (${log.id}, ${start}, ${days}, ${note}, decode(${Buffer.from(positions).toString('hex')}, 'hex'))
    ON CONFLICT (log_id, start, days) DO UPDATE SET note = excluded.note, positions = excluded.positions`);
}
