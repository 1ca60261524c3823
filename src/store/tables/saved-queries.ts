import type { Transaction } from '../db/database.js';
import { Prisma, type SavedQuery } from '../generated/client.js';
import { sql } from '../db/sql.js';
import type { ClauseColumns } from './clause-columns.js';
import { keyset, type ListPart } from './keyset.js';

export type SavedQueryRow = SavedQuery;
export type SavedQueryContent = Pick<SavedQuery, 'name' | 'shared'> & ClauseColumns;

/** An owner's and the shared ones. */
export function findSavedQueries(db: Transaction, owner: string, part: ListPart): Promise<SavedQuery[]> {
  return db.prisma.savedQuery.findMany(keyset(part, { OR: [{ owner }, { shared: true }] }));
}

export function countSavedQueries(db: Transaction, owner: string): Promise<number> {
  return db.prisma.savedQuery.count({ where: { owner } });
}

/** Gives `'name taken'` when the owner has another of that name. */
export function insertSavedQuery(
  db: Transaction,
  data: SavedQueryContent & Pick<SavedQuery, 'id' | 'owner' | 'ownerRestriction' | 'logId' | 'createdAt'>,
): Promise<SavedQuery | 'name taken'> {
  return db.prisma.savedQuery.create({ data }).catch(nameTaken);
}

/** Gives undefined when it has gone. Only a change of what it finds, or of who may run it, is a new version. */
export async function updateSavedQuery(
  db: Transaction,
  id: string,
  change: Partial<SavedQueryContent>,
): Promise<SavedQuery | 'name taken' | undefined> {
  const increment = Object.keys(change).some((key) => key !== 'name') ? 1 : 0;
  return db.prisma.savedQuery
    .updateManyAndReturn({ where: { id }, data: { ...change, version: { increment } } })
    .then(([row]) => row, nameTaken);
}

export async function deleteSavedQuery(db: Transaction, id: string): Promise<void> {
  await db.prisma.savedQuery.deleteMany({ where: { id } });
}

export async function savedQueryVersions(
  db: Transaction,
  ids: readonly string[],
): Promise<Map<string, number>> {
  const rows = await db.query<{ id: string; version: number }>(sql`
    SELECT id::text, version FROM auditql.saved_queries WHERE id = ANY(${`{${ids.join(',')}}`}::uuid[])`);
  return new Map(rows.map(({ id, version }) => [id, version]));
}

function nameTaken(error: unknown): 'name taken' {
  if (error instanceof Prisma.PrismaClientKnownRequestError && error.code === 'P2002') return 'name taken';
  throw error;
}
