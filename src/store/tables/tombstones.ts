import { LIMITS } from '../../limits.js';
import { PositionSet } from '../../proof/position-set.js';
import type { Statements } from '../db/database.js';
import { type Sql, sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';
import type { Range } from '../events/range.js';

const DIGESTS_A_STATEMENT = 10_000;

/** A digest is 32 hex digits. */
export async function insertTombstones(
  db: Statements,
  log: StoredLog,
  digests: readonly string[],
): Promise<void> {
  for (let at = 0; at < digests.length; at += DIGESTS_A_STATEMENT) {
    await db.execute(sql`
      INSERT INTO auditql.tombstones (log_id, digest)
      SELECT ${log.id}, digest FROM unnest(${listOf(digests.slice(at, at + DIGESTS_A_STATEMENT))}) AS digest
      ORDER BY digest ON CONFLICT DO NOTHING`);
  }
}

export async function hasTombstones(db: Statements, log: StoredLog): Promise<boolean> {
  return (await db.query(sql`SELECT FROM auditql.tombstones WHERE log_id = ${log.id} LIMIT 1`)).length > 0;
}

/** Those of the digests that the log has. */
export async function findTombstones(
  db: Statements,
  log: StoredLog,
  digests: readonly string[],
): Promise<Set<string>> {
  const rows = await db.query<{ digest: string }>(sql`
    SELECT replace(digest::text, '-', '') AS digest FROM auditql.tombstones
    WHERE log_id = ${log.id} AND digest = ANY(${listOf(digests)})`);
  return new Set(rows.map(({ digest }) => digest));
}

export async function insertImportBatch(
  tx: Statements,
  log: StoredLog,
  position: number,
  size: number,
): Promise<void> {
  await tx.execute(sql`INSERT INTO auditql.import_batches VALUES (${log.id}, ${position}, ${size})`);
}

/** The positions of the import batches that touch a range. */
export async function importedIn(db: Statements, log: StoredLog, { from, to }: Range): Promise<PositionSet> {
  const rows = await db.query<{ position: number; size: number }>(sql`
    SELECT position::float8, size FROM auditql.import_batches
    WHERE log_id = ${log.id} AND position > ${from - LIMITS.batchEvents} AND position < ${to}`);
  return rows.reduce((all, { position, size }) => all.add(position, position + size), new PositionSet());
}

function listOf(digests: readonly string[]): Sql {
  return sql`${`{${digests.join(',')}}`}::uuid[]`;
}
