import type { Transaction } from './database.js';

export async function storeHandle(
  db: Transaction,
  handle: { id: string; owner: string; payload: string; expiresAt: Date },
): Promise<void> {
  await db.prisma.handle.upsert({ where: { id: handle.id }, create: handle, update: handle });
}

export async function findHandle(db: Transaction, id: string, owner: string): Promise<string | undefined> {
  const handle = await db.prisma.handle.findFirst({ where: { id, owner, expiresAt: { gt: new Date() } } });
  return handle?.payload;
}

/** Of several who try at once, on any gateways, only one is told true. */
export async function deleteHandle(db: Transaction, id: string): Promise<boolean> {
  return (await db.prisma.handle.deleteMany({ where: { id } })).count > 0;
}

export async function forgetOldHandles(db: Transaction): Promise<void> {
  await db.prisma.handle.deleteMany({ where: { expiresAt: { lt: new Date() } } });
}
