import { readFile } from 'node:fs/promises';
import { PrismaPg } from '@prisma/adapter-pg';
import { PrismaClient } from './generated/client.js';

export async function openDatabase(connectionString: string): Promise<PrismaClient> {
  const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString }) });
  await prisma.$executeRawUnsafe(await readFile(new URL('../prisma/tables.sql', import.meta.url), 'utf8'));
  return prisma;
}
