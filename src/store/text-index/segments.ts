import type { Statements } from '../db/database.js';
import type { StoredLog } from '../events/layout.js';
import type { Range } from '../events/range.js';
import type { Read } from '../search/selection.js';
import { bigints, sql } from '../db/sql.js';
import { type Bits, leastVersion, type Segment, writePages } from './pages.js';

const STALE_CLAIM = sql`NOT ready AND claimed_at < now() - interval '1 minute'`;

/** A log's ready segments, lowest and then largest first. */
export function segmentsOf(read: Read, log: StoredLog): Promise<Segment[]> {
  return read<Segment>(sql`
    SELECT id, start::float8 AS "from", (start + size)::float8 AS "to", rows, width FROM auditql.segments
    WHERE log_id = ${log.id} AND ready AND log_version >= ${leastVersion(log)} ORDER BY start, size DESC`);
}

/** Gives the id of a new, unready segment, or undefined when another gateway has this one. */
export async function claimSegment(
  db: Statements,
  log: StoredLog,
  { from, to }: Range,
): Promise<number | undefined> {
  await db.execute(sql`
    DELETE FROM auditql.segments
    WHERE log_id = ${log.id} AND (${STALE_CLAIM} OR log_version < ${leastVersion(log)})`);
  const [row] = await db.query<{ id: number }>(sql`
    INSERT INTO auditql.segments (log_id, log_version, start, size)
    VALUES (${log.id}, ${log.version}, ${from}, ${to - from})
    ON CONFLICT DO NOTHING RETURNING id`);
  return row?.id;
}

export async function renewClaim(db: Statements, id: number): Promise<void> {
  await db.execute(sql`UPDATE auditql.segments SET claimed_at = now() WHERE id = ${id}`);
}

export async function dropIndex(db: Statements, log: StoredLog): Promise<void> {
  await db.execute(sql`DELETE FROM auditql.segments WHERE log_id = ${log.id}`);
}

export async function dropSegments(db: Statements, ids: readonly number[]): Promise<void> {
  if (ids.length > 0) await db.execute(sql`DELETE FROM auditql.segments WHERE id = ANY(${bigints(ids)})`);
}

/** Uploads the bits. Then one statement puts the segment in the place of those inside it. */
export async function publishSegment(
  db: Statements,
  log: StoredLog,
  segment: Range & { id: number },
  { rows, width, pieces }: Bits,
): Promise<Segment> {
  await writePages(db, segment.id, pieces);
  await db.execute(sql`
    WITH published AS (
      UPDATE auditql.segments SET ready = true, rows = ${rows}, width = ${width}
      WHERE id = ${segment.id} RETURNING id
    )
    DELETE FROM auditql.segments AS inside USING published
    WHERE log_id = ${log.id} AND ready AND start >= ${segment.from} AND start + size <= ${segment.to}
      AND inside.id <> published.id`);
  return { ...segment, rows, width };
}

/** Tells segments apart from the ids of those that lie inside another. They come lowest, then largest, first. */
export function nest(segments: readonly Segment[]): { outer: Segment[]; inner: number[] } {
  const outer: Segment[] = [];
  const inner: number[] = [];
  for (const segment of segments) {
    if (segment.from >= (outer.at(-1)?.to ?? 0)) outer.push(segment);
    else inner.push(segment.id);
  }
  return { outer, inner };
}
