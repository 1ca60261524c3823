import type { Database } from '../db/database.js';

export async function storeValue(
  db: Database,
  row: { id: string; owner: string; payload: string; expiresAt: Date },
): Promise<void> {
  await db.prisma.handle.upsert({ where: { id: row.id }, create: row, update: row });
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
