import type { Statements } from '../db/database.js';
import { sql } from '../db/sql.js';

export async function wasDeleted(db: Statements, logId: number): Promise<boolean> {
  return (await db.query(sql`SELECT FROM auditql.deleted_logs WHERE log_id = ${logId}`)).length > 0;
}

/** For a log that was just inserted. Only then is a deletion that the insert waited for in sight. */
export async function setIncarnation(tx: Statements, name: string): Promise<void> {
  await tx.execute(sql`
    UPDATE auditql.logs SET incarnation = last + 1
    FROM (SELECT max(incarnation) AS last FROM auditql.deleted_logs WHERE name = ${name}) AS deleted
    WHERE name = ${name} AND last IS NOT NULL`);
}
