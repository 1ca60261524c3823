// What the text index and the columns have in common: segments that are claimed, built, published and dropped.
import type { Statements } from '../db/database.js';
import { bigints, raw, type Sql, sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';
import type { Range } from '../events/range.js';

export type SegmentTable = 'segments' | 'column_segments';

const STALE_CLAIM = sql`NOT ready AND claimed_at < now() - interval '1 minute'`;
const RENEW_MS = 10_000;

const named = (table: SegmentTable): Sql => raw(`auditql.${table}`);
/** Builders share this lock for one statement at a time, and give way to whoever removes events. */
const lockOf = (log: StoredLog): Sql => sql`hashtext('auditql derived data'), ${log.id}::int`;

/** A segment that was built for an earlier version of the log lacks the text of some searchable field. */
export function leastVersion(log: StoredLog): number {
  return Math.max(1, ...log.fields.map((field) => field.searchableSince ?? 0));
}

/**
 * Runs `build` with the id of a new, unready segment, which is dropped unless `build` gives something. Undefined
 * too if another gateway has claimed the range, or the log has changed since it was read.
 */
export async function withClaim<T>(
  db: Statements,
  table: SegmentTable,
  log: StoredLog,
  { from, to }: Range,
  build: (id: number) => Promise<T | undefined>,
): Promise<T | undefined> {
  await db.execute(sql`
    DELETE FROM ${named(table)} WHERE log_id = ${log.id} AND (${STALE_CLAIM} OR log_version < ${leastVersion(log)})`);
  const [claim] = await db.query<{ id: number }>(sql`
    INSERT INTO ${named(table)} (log_id, log_version, start, size)
    SELECT id, version, ${from}, ${to - from} FROM auditql.logs
    WHERE id = ${log.id} AND version = ${log.version} AND pg_try_advisory_xact_lock_shared(${lockOf(log)})
    ON CONFLICT DO NOTHING RETURNING id`);
  if (!claim) return undefined;

  const renew = sql`UPDATE ${named(table)} SET claimed_at = now() WHERE id = ${claim.id}`;
  const renewal = setInterval(() => void db.execute(renew).catch(() => undefined), RENEW_MS);
  let built: T | undefined;
  try {
    return (built = await build(claim.id));
  } finally {
    clearInterval(renewal);
    // If this fails too, the claim goes stale and is taken over.
    if (built === undefined) await dropSegments(db, table, [claim.id]).catch(() => undefined);
  }
}

/** One statement puts a segment in the place of those inside it. False if its claim has gone. */
export async function publishSegment(
  db: Statements,
  table: SegmentTable,
  log: StoredLog,
  segment: Range & { id: number },
  assignments: Sql,
): Promise<boolean> {
  const published = await db.query(sql`
    WITH published AS (
      UPDATE ${named(table)} SET ready = true, ${assignments}
      WHERE id = ${segment.id} AND pg_try_advisory_xact_lock_shared(${lockOf(log)}) RETURNING id
    ), replaced AS (
      DELETE FROM ${named(table)} AS inside USING published
      WHERE log_id = ${log.id} AND ready AND start >= ${segment.from} AND start + size <= ${segment.to}
        AND inside.id <> published.id
    )
    SELECT FROM published`);
  return published.length > 0;
}

export async function dropSegments(
  db: Statements,
  table: SegmentTable,
  ids: readonly number[],
): Promise<void> {
  if (ids.length > 0) await db.execute(sql`DELETE FROM ${named(table)} WHERE id = ANY(${bigints(ids)})`);
}

/** Tells segments apart from the ids of those that lie inside another. They come lowest, then largest, first. */
export function nest<T extends Range & { id: number }>(
  segments: readonly T[],
): { outer: T[]; inner: number[] } {
  const outer: T[] = [];
  const inner: number[] = [];
  for (const segment of segments) {
    if (segment.from >= (outer.at(-1)?.to ?? 0)) outer.push(segment);
    else inner.push(segment.id);
  }
  return { outer, inner };
}

/** Until the transaction ends, no segment of the log is claimed or published. Call it before removing events. */
export async function stopBuilders(tx: Statements, log: StoredLog): Promise<void> {
  await tx.execute(sql`SELECT pg_advisory_xact_lock(${lockOf(log)})`);
}
