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

/** Keeps as many of a tenant's values as fit in `bytes`: those that would last longest, after any download link. */
export async function trimValues(
  db: Database,
  tenant: string,
  room: { bytes: number; rowBytes: number },
): Promise<void> {
  await db.execute(sql`
    DELETE FROM auditql.expiring_values WHERE id IN (
      SELECT id FROM (
        SELECT id, sum(${room.rowBytes}::int + octet_length(payload) + octet_length(restriction))
          OVER (ORDER BY owner <> '', expires_at DESC, id) AS bytes
        FROM auditql.expiring_values WHERE tenant = ${tenant}
      ) AS stored WHERE bytes > ${room.bytes}::bigint)`);
}

export async function deleteExpiredValues(db: Database): Promise<void> {
  await db.prisma.expiringValue.deleteMany({ where: { expiresAt: { lt: new Date(db.clock.now()) } } });
}
