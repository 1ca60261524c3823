import type { Statements } from '../database.js';
import type { StoredLog } from '../layout.js';
import type { Range } from '../range.js';
import { direction, type Read } from '../selection.js';
import { bigints, hidden, raw, sql, withFixedPlan } from '../sql.js';

/**
 * A segment's events are cut into `width` × 8 equal blocks. It holds `rows` rows of `width` bytes, end to
 * end; bit b of a row is set when block b has a gram that belongs to that row.
 */
export interface Bits {
  readonly rows: number;
  readonly width: number;
  readonly bytes: Buffer;
}

export interface Segment extends Range {
  readonly id: number;
}

export interface ProbedSegment extends Range {
  readonly width: number;
  /** The rows of the grams asked for, in their order, as hex. */
  readonly rows: string | null;
}

/** Fills a disk page, and is a multiple of every width, so that no row spans two. */
const PAGE_BYTES = 7680;
const PAGES_A_STATEMENT = 64;
const STALE_CLAIM = sql`NOT ready AND claimed_at < now() - interval '1 minute'`;

const EXTENT = raw('start::float8 AS "from", (start + size)::float8 AS "to"');

/** The ready segments that lie wholly in a range, lowest and then largest first. */
export function segmentsWithin(read: Read, log: StoredLog, range: Range): Promise<Segment[]> {
  return read<Segment>(sql`
    SELECT id, ${EXTENT} FROM auditql.segments
    WHERE log_id = ${log.id} AND ready AND start >= ${range.from} AND start + size <= ${range.to}
    ORDER BY start, size DESC`);
}

/** Reads some grams' rows from each of the first segments that touch a range. */
export function probeSegments(
  read: Read,
  { log, range }: { log: StoredLog; range: Range },
  grams: readonly number[],
  limit: number,
  descending: boolean,
): Promise<ProbedSegment[]> {
  const offset = raw('((gram * rows) >> 31)::int * width');
  return read<ProbedSegment>(
    withFixedPlan(sql`
    SELECT ${EXTENT}, width, (
      SELECT encode(string_agg((
        SELECT substring(bits FROM ${offset} % ${raw(`${PAGE_BYTES}`)} + 1 FOR width)
        FROM auditql.segment_pages WHERE segment_id = id AND page = ${offset} / ${raw(`${PAGE_BYTES}`)}
      ), '' ORDER BY n), 'hex')
      FROM unnest(${hidden(grams)}) WITH ORDINALITY AS asked (gram, n)
    ) AS rows
    FROM auditql.segments
    WHERE log_id = ${hidden(log.id)} AND ready AND start < ${hidden(range.to)} AND start + size > ${hidden(range.from)}
    ORDER BY start ${direction(descending)} LIMIT ${hidden(limit)}`),
  );
}

/** Gives the id of a new, unready segment, or undefined when another gateway has this one. */
export async function claimSegment(
  db: Statements,
  log: StoredLog,
  { from, to }: Range,
): Promise<number | undefined> {
  await db.execute(sql`DELETE FROM auditql.segments WHERE log_id = ${log.id} AND ${STALE_CLAIM}`);
  const [row] = await db.query<{ id: number }>(sql`
    INSERT INTO auditql.segments (log_id, start, size) VALUES (${log.id}, ${from}, ${to - from})
    ON CONFLICT DO NOTHING RETURNING id`);
  return row?.id;
}

export async function renewClaim(db: Statements, id: number): Promise<void> {
  await db.execute(sql`UPDATE auditql.segments SET claimed_at = now() WHERE id = ${id}`);
}

export async function dropSegments(db: Statements, ids: readonly number[]): Promise<void> {
  if (ids.length > 0) await db.execute(sql`DELETE FROM auditql.segments WHERE id = ANY(${bigints(ids)})`);
}

/** Uploads the bits piece by piece. Then one statement puts the segment in the place of those inside it. */
export async function publishSegment(
  db: Statements,
  log: StoredLog,
  segment: Segment,
  bits: Bits,
): Promise<void> {
  const step = PAGE_BYTES * PAGES_A_STATEMENT;
  for (let offset = 0; offset < bits.bytes.length; offset += step) {
    const piece = bits.bytes.subarray(offset, offset + step);
    await db.execute(sql`
      WITH piece AS MATERIALIZED (SELECT decode(${piece.toString('hex')}, 'hex') AS bits)
      INSERT INTO auditql.segment_pages (segment_id, page, bits)
      SELECT id, ${offset / PAGE_BYTES}::int + n, substring(bits FROM n * ${PAGE_BYTES}::int + 1 FOR ${PAGE_BYTES}::int)
      FROM auditql.segments, piece, generate_series(0, ${Math.ceil(piece.length / PAGE_BYTES) - 1}::int) AS n
      WHERE id = ${segment.id}`);
  }
  await db.execute(sql`
    WITH published AS (
      UPDATE auditql.segments SET ready = true, rows = ${bits.rows}, width = ${bits.width}
      WHERE id = ${segment.id} RETURNING id
    )
    DELETE FROM auditql.segments AS inside USING published
    WHERE log_id = ${log.id} AND ready AND start >= ${segment.from} AND start + size <= ${segment.to}
      AND inside.id <> published.id`);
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
