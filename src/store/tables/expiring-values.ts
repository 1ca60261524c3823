import type { Database } from '../db/database.js';
import { sql, withFixedPlan } from '../db/sql.js';
import type { ExpiringValue } from '../generated/client.js';

/** prisma/schema.prisma explains the columns. */
export async function storeValue(db: Database, row: ExpiringValue): Promise<void> {
  // Every REST search stores one, and Prisma's upsert would plan it each time.
  await db.execute(
    withFixedPlan(sql`
    INSERT INTO auditql.expiring_values (id, owner, payload, expires_at, log_id, restriction, tenant)
    VALUES (${row.id}, ${row.owner}, ${row.payload}, ${row.expiresAt.toISOString()}::timestamptz,
      ${row.logId}::int, ${row.restriction}, ${row.tenant})
    ON CONFLICT (id) DO UPDATE
    SET owner = excluded.owner, payload = excluded.payload, expires_at = excluded.expires_at,
      log_id = excluded.log_id, restriction = excluded.restriction, tenant = excluded.tenant`),
  );
}

export async function findValue(db: Database, id: string, owner: string): Promise<string | undefined> {
  const row = await db.prisma.expiringValue.findFirst({
    where: { id, owner, expiresAt: { gt: new Date(db.clock.now()) } },
  });
  return row?.payload;
}

/** Of several who try at once, on any gateways, only one is told true. */
export async function deleteValue(db: Database, id: string): Promise<boolean> {
  return (await db.prisma.expiringValue.deleteMany({ where: { id } })).count > 0;
}

export async function deleteExpiredValues(db: Database): Promise<void> {
  await db.prisma.expiringValue.deleteMany({ where: { expiresAt: { lt: new Date(db.clock.now()) } } });
}
