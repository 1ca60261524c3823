import type { Horizon } from '../../proof/horizon.js';
import { EVERYTHING } from '../../query/filter.js';
import type { Database, Statements } from '../db/database.js';
import { LOCK_NOT_AVAILABLE, sqlStateOf, UNDEFINED_TABLE } from '../db/errors.js';
import { raw, sql } from '../db/sql.js';
import { DIGEST } from '../events/heads.js';
import { partitionOf, type StoredLog, tableOf } from '../events/layout.js';
import { lengthOf, type Range } from '../events/range.js';
import type { StoredEvent } from '../events/rows.js';
import { backgroundReader } from '../scan/reader.js';
import { BATCH_BYTES, scanParts } from '../scan/scan.js';
import { runRules } from './inventory.js';

const ROWS_A_DELETE = 10_000;

export async function readHorizonNote(db: Statements, log: StoredLog): Promise<string | null> {
  const [row] = await db.query<{ note: string | null }>(sql`
    SELECT horizon_note AS note FROM auditql.heads WHERE log_id = ${log.id}`);
  return row?.note ?? null;
}

/** The first whole events of a range, hidden or not. There are none where the partition is gone. */
export async function readExpiring(db: Statements, log: StoredLog, range: Range): Promise<StoredEvent[]> {
  const want = { limit: lengthOf(range), descending: false, columns: 'whole', bytes: BATCH_BYTES } as const;
  try {
    return (await scanParts(backgroundReader(db), { log, filter: EVERYTHING, range }, [range], want)).events;
  } catch (error) {
    if (sqlStateOf(error) === UNDEFINED_TABLE) return [];
    throw error;
  }
}

/**
 * Does nothing if another gateway has moved the horizon since it was read, or the log has changed: it may have
 * another retention, a hold, or another key.
 */
export async function moveHorizon(
  db: Database,
  log: StoredLog,
  previousNote: string | null,
  { size, note }: { size: number; note: string },
): Promise<void> {
  await db.transaction(async (tx) => {
    // Only a statement that begins after the wait sees what was waited for.
    await tx.execute(sql`SELECT FROM auditql.heads WHERE log_id = ${log.id} FOR NO KEY UPDATE`);
    await tx.execute(sql`
      UPDATE auditql.heads SET horizon = ${size}, horizon_note = ${note}
      WHERE log_id = ${log.id} AND horizon_note IS NOT DISTINCT FROM ${previousNote}
        AND (SELECT ${DIGEST} FROM auditql.logs WHERE id = log_id) = ${log.digest}`);
  });
}

/** Lets this transaction past the guard of the event tables. */
export async function allowDeleting(tx: Statements, log: StoredLog): Promise<void> {
  // The guard runs on Citus's workers, which hear of a setting only this way.
  if (log.distributed) await tx.execute(sql`SET LOCAL citus.propagate_set_commands = 'local'`);
  await tx.execute(sql`SET LOCAL auditql.retention = 'on'`);
}

/** Removes the events below a horizon, and what was derived from them. Any number may run at once. */
export async function purge(
  db: Database,
  log: StoredLog,
  horizon: Horizon,
  stop: AbortSignal,
): Promise<void> {
  await runRules(db, 'expiry', { log, horizon });
  const boundary = Math.floor(horizon.size / log.partitionSize);
  let finished = true;
  for (const index of await partitionsOf(db, log)) {
    if (stop.aborted || index > boundary) break;
    if (index < boundary && (await orNextTime(dropPartition(db, log, index)))) continue;
    // A partition that searches never let go of is emptied instead, so that its events still go in time.
    const emptied = await orNextTime(deleteRows(db, log, index, horizon.size, stop));
    finished &&= emptied && index === boundary;
  }
  if (!finished || stop.aborted) return;
  await db.execute(sql`UPDATE auditql.heads SET purged = ${horizon.size} WHERE log_id = ${log.id}`);
}

async function partitionsOf(db: Statements, log: StoredLog): Promise<number[]> {
  const rows = await db.query<{ index: number }>(sql`
    SELECT substring(relname FROM '_([0-9]+)$')::float8 AS index
    FROM pg_inherits JOIN pg_class ON oid = inhrelid
    WHERE inhparent = ${tableOf(log)}::regclass AND relname ~ '^events_[0-9]+_[0-9]+$' ORDER BY 1`);
  return rows.map(({ index }) => index);
}

/** Dropping waits for every running search of the log, and appends queue behind it, so it waits briefly. */
function dropPartition(db: Database, log: StoredLog, index: number): Promise<void> {
  return db.transaction(async (tx) => {
    await tx.execute(sql`SET LOCAL lock_timeout = '100ms'`);
    await tx.execute(raw(`DROP TABLE IF EXISTS ${partitionOf(log, index)}`));
  });
}

async function deleteRows(
  db: Database,
  log: StoredLog,
  index: number,
  below: number,
  stop: AbortSignal,
): Promise<void> {
  const table = raw(partitionOf(log, index));
  while (!stop.aborted) {
    const [row] = await db.query<{ first: number | null }>(sql`
      SELECT min(position)::float8 AS first FROM ${table} WHERE position < ${below}`);
    const first = row?.first;
    if (first == null) return;
    const deleted = await db.transaction(async (tx) => {
      await allowDeleting(tx, log);
      await tx.execute(sql`SET LOCAL lock_timeout = '100ms'`);
      return tx.execute(sql`
        DELETE FROM ${table} WHERE position >= ${first} AND position < ${Math.min(below, first + ROWS_A_DELETE)}`);
    });
    if (deleted === 0) return;
  }
}

/** False if a lock was not to be had, or another gateway has dropped the partition. */
async function orNextTime(attempt: Promise<void>): Promise<boolean> {
  try {
    await attempt;
    return true;
  } catch (error) {
    if ([LOCK_NOT_AVAILABLE, UNDEFINED_TABLE].includes(sqlStateOf(error) ?? '')) return false;
    throw error;
  }
}
