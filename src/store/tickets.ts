import type { Transaction } from './database.js';

/** Removes a ticket's handle. Of several who try at once, on any gateways, only one is told true. */
export async function spendTicket(db: Transaction, id: string): Promise<boolean> {
  return (await db.prisma.handle.deleteMany({ where: { id } })).count > 0;
}
