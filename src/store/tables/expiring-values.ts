import type { Database } from '../db/database.js';
import { sql, withFixedPlan } from '../db/sql.js';

export async function storeValue(
  db: Database,
  row: { id: string; owner: string; payload: string; expiresAt: Date },
): Promise<void> {
  // Every REST search stores one, and Prisma's upsert would plan it each time.
  await db.execute(
    withFixedPlan(sql`
    INSERT INTO auditql.handles (id, owner, payload, expires_at)
    VALUES (${row.id}, ${row.owner}, ${row.payload}, ${row.expiresAt.toISOString()}::timestamptz)
    ON CONFLICT (id) DO UPDATE
    SET owner = excluded.owner, payload = excluded.payload, expires_at = excluded.expires_at`),
  );
}

export async function findValue(db: Database, id: string, owner: string): Promise<string | undefined> {
  const row = await db.prisma.handle.findFirst({
    where: { id, owner, expiresAt: { gt: new Date(db.clock.now()) } },
  });
  return row?.payload;
}

/** Of several who try at once, on any gateways, only one is told true. */
export async function deleteValue(db: Database, id: string): Promise<boolean> {
  return (await db.prisma.handle.deleteMany({ where: { id } })).count > 0;
}

export async function deleteExpiredValues(db: Database): Promise<void> {
  await db.prisma.handle.deleteMany({ where: { expiresAt: { lt: new Date(db.clock.now()) } } });
}
