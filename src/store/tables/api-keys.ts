import type { Restriction } from '../../query/restriction.js';
import type { Database, Transaction } from '../db/database.js';
import type { ApiKey as Row } from '../generated/client.js';
import { keyset, type ListPart } from './keyset.js';

export interface StoredKey {
  readonly id: string;
  readonly name: string;
  readonly secretHash: string;
  readonly scopes: readonly string[];
  readonly restriction: Restriction | null;
  readonly logs: readonly string[] | null;
  readonly createdAt: Date;
  readonly lastUsedAt: Date | null;
  readonly revokedAt: Date | null;
  readonly expiresAt: Date | null;
  /** The id of the key that made it, or `admin`. */
  readonly createdBy: string | null;
}

export type NewKey = Omit<StoredKey, 'lastUsedAt' | 'revokedAt'>;

export async function insertKey(db: Transaction, key: NewKey): Promise<StoredKey> {
  const data = {
    ...key,
    scopes: [...key.scopes],
    restriction: key.restriction && JSON.stringify(key.restriction),
    logs: key.logs ?? undefined,
  };
  return toKey(await db.prisma.apiKey.create({ data }));
}

export async function findKey(db: Database, id: string): Promise<StoredKey | null> {
  const row = await db.prisma.apiKey.findUnique({ where: { id } });
  return row && toKey(row);
}

export async function findKeysByHash(db: Database, hashes: readonly string[]): Promise<StoredKey[]> {
  return (await db.prisma.apiKey.findMany({ where: { secretHash: { in: [...hashes] } } })).map(toKey);
}

export async function listKeys(db: Database, part: ListPart): Promise<StoredKey[]> {
  return (await db.prisma.apiKey.findMany(keyset(part, {}))).map(toKey);
}

/** Those of the ids whose keys exist and are not revoked. */
export async function liveKeyIds(db: Database, ids: readonly string[]): Promise<Set<string>> {
  const rows = await db.prisma.apiKey.findMany({
    where: { id: { in: [...ids] }, revokedAt: null },
    select: { id: true },
  });
  return new Set(rows.map((row) => row.id));
}

/** False for a key that was revoked already, which keeps its first time of revocation. */
export async function markRevoked(db: Transaction, id: string, revokedAt: Date): Promise<boolean> {
  return (
    (await db.prisma.apiKey.updateMany({ where: { id, revokedAt: null }, data: { revokedAt } })).count > 0
  );
}

export async function markUsed(db: Database, ids: readonly string[], at: Date): Promise<void> {
  await db.prisma.apiKey.updateMany({ where: { id: { in: [...ids] } }, data: { lastUsedAt: at } });
}

function toKey(row: Row): StoredKey {
  return {
    ...row,
    restriction: row.restriction === null ? null : (JSON.parse(row.restriction) as Restriction),
    logs: row.logs as string[] | null,
  };
}

/** The unrevoked keys whose restriction may name a value. */
export async function findRestrictedKeys(tx: Transaction, value: string): Promise<StoredKey[]> {
  const contains = JSON.stringify(value)
    .slice(1, -1)
    .replace(/[\\%_]/g, '\\$&');
  return (await tx.prisma.apiKey.findMany({ where: { revokedAt: null, restriction: { contains } } })).map(
    toKey,
  );
}
