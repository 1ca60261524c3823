import type { Statements, Transaction } from '../db/database.js';
import { sql } from '../db/sql.js';

export async function wasDeleted(db: Statements, logId: number): Promise<boolean> {
  return (await db.query(sql`SELECT FROM auditql.deleted_logs WHERE log_id = ${logId}`)).length > 0;
}

/** One of the names whose log was deleted after a time, if there is any. */
export async function freedSince(
  db: Transaction,
  names: readonly string[],
  since: number,
): Promise<string | undefined> {
  const where = { name: { in: [...names] }, deletedAt: { gt: new Date(since) } };
  return (await db.prisma.deletedLog.findFirst({ where }))?.name;
}

/** For a log that was just inserted. Only then is a deletion that the insert waited for in sight. */
export async function setIncarnation(tx: Statements, name: string): Promise<void> {
  await tx.execute(sql`
    UPDATE auditql.logs SET incarnation = last + 1, name_freed_at = freed
    FROM (SELECT max(incarnation) AS last, max(deleted_at) AS freed FROM auditql.deleted_logs WHERE name = ${name}) AS deleted
    WHERE name = ${name} AND last IS NOT NULL`);
}
