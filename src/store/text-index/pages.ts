import type { Statements } from '../db/database.js';
import type { StoredLog } from '../events/layout.js';
import type { Range } from '../events/range.js';
import { direction } from '../scan/compile.js';
import { leastVersion } from '../segments/lifecycle.js';
import type { Reader } from '../scan/reader.js';
import { empty, hidden, raw, type Sql, sql, withFixedPlan } from '../db/sql.js';
import type { Needle } from './probe.js';

/**
 * A segment's events are cut into `width` × 8 equal blocks. It holds `rows` rows of `width` bytes; bit b of a
 * row is set when block b has a gram that belongs to that row.
 */
export interface Segment extends Range {
  readonly id: number;
  readonly rows: number;
  readonly width: number;
}

export interface Bits extends Pick<Segment, 'rows' | 'width'> {
  /** The rows, end to end. Each piece but the last has `PIECE_BYTES`. */
  readonly pieces: Iterable<Buffer> | AsyncIterable<Buffer>;
}

/** Fills a disk page, and is a multiple of every width, so that no row spans two. */
const PAGE_BYTES = 7680;
/** Whole pages, and few enough that no request waits long behind them. */
export const PIECE_BYTES = 64 * PAGE_BYTES;

/**
 * Each format of the index numbers its pages from a start of its own. A missing page rules nothing out, so gateways of
 * two versions can share a database: to each, the other's segments say "maybe". Unfolded text began at 0.
 */
const FIRST_PAGE = 2 ** 24;

const PAGE_BITS = raw(`${PAGE_BYTES * 8}`);

export interface ProbedSegment extends Range {
  readonly width: number;
  /** For each needle, the blocks that may hold it. Undefined where there is none. */
  readonly blocks: readonly (Uint8Array | undefined)[];
}

export function* piecesOf(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) yield bytes.subarray(at, at + PIECE_BYTES);
}

/** Stores a segment's rows, end to end, a piece at a time. It does nothing once the segment has gone. */
export async function writePages(db: Statements, id: number, pieces: Bits['pieces']): Promise<void> {
  let page = FIRST_PAGE;
  for await (const piece of pieces) {
    const pages = Math.ceil(piece.length / PAGE_BYTES);
    await db.execute(sql`
      WITH piece AS MATERIALIZED (SELECT ${`x${piece.toString('hex')}`}::text::varbit AS bits)
      INSERT INTO auditql.segment_pages (segment_id, page, bits)
      SELECT id, ${page}::int + n, substring(bits FROM n * ${PAGE_BITS} + 1 FOR ${PAGE_BITS})
      FROM (SELECT id FROM auditql.segments WHERE id = ${id} FOR KEY SHARE) AS segment, piece,
        generate_series(0, ${pages - 1}::int) AS n`);
    page += pages;
  }
}

/** Takes whole pages, from a byte of the segment on, as they were read and with some bits cleared. It never sets one. */
export async function clearBits(
  db: Statements,
  id: number,
  from: number,
  before: Buffer,
  after: Buffer,
): Promise<void> {
  const [pages, masks]: [number[], string[]] = [[], []];
  for (let at = 0; at < after.length; at += PAGE_BYTES) {
    const page = after.subarray(at, at + PAGE_BYTES);
    if (page.equals(before.subarray(at, at + PAGE_BYTES))) continue;
    pages.push(FIRST_PAGE + (from + at) / PAGE_BYTES);
    masks.push(`x${page.toString('hex')}`);
  }
  if (pages.length === 0) return;
  await db.execute(sql`
    UPDATE auditql.segment_pages SET bits = bits & (${masks}::text[]::varbit[])[array_position(${pages}::int[], page)]
    WHERE segment_id = ${id} AND page = ANY(${pages}::int[])`);
}

/** Lets new pages take the place of deleted ones. Shortening the file is left out, since it locks searches out. */
export async function reclaimPages(db: Statements): Promise<void> {
  await db.execute(sql`VACUUM (SKIP_LOCKED, TRUNCATE false) auditql.segment_pages`);
}

/** Some rows of a segment, end to end. A page that has gone rules nothing out. */
export async function readRows(reader: Reader, { id, width }: Segment, rows: Range): Promise<Buffer> {
  const [from, to] = [rows.from * width, rows.to * width];
  const [first, last] = [Math.floor(from / PAGE_BYTES), Math.floor((to - 1) / PAGE_BYTES)];
  const pages = await reader.query<{ page: number; hex: string }>(sql`
    SELECT page - ${FIRST_PAGE}::int AS page, ${hexOf('bits')} AS hex FROM auditql.segment_pages
    WHERE segment_id = ${id} AND page >= ${FIRST_PAGE + first} AND page <= ${FIRST_PAGE + last}`);
  const bytes = Buffer.alloc((last - first + 1) * PAGE_BYTES, 0xff);
  for (const { page, hex } of pages) bytes.write(hex, (page - first) * PAGE_BYTES, 'hex');
  return bytes.subarray(from - first * PAGE_BYTES, to - first * PAGE_BYTES);
}

/** Looks for some needles in each of the first segments that touch a range. The rows never leave the server. */
export async function probeSegments(
  reader: Reader,
  { log, range }: { log: StoredLog; range: Range },
  needles: readonly Needle[],
  limit: number,
  descending: boolean,
): Promise<ProbedSegment[]> {
  const grams = hidden(needles.flatMap((needle) => needle.grams));
  const owners = hidden(needles.flatMap((needle, i) => needle.grams.map(() => i)));
  const offset = raw('((gram * rows) >> 31) * width * 8');
  // It keeps the planner from turning the lookups into one join. Citus refuses it, and joins on its workers.
  const fence = log.distributed ? empty : sql`OFFSET 0`;
  const [row] = await reader.query<{ segments: string | null }>(
    withFixedPlan(sql`
    WITH segment AS MATERIALIZED (
      SELECT id, start, size, rows, width FROM auditql.segments
      WHERE log_id = ${hidden(log.id)} AND ready AND log_version >= ${hidden(leastVersion(log))}
        AND start < ${hidden(range.to)} AND start + size > ${hidden(range.from)}
      ORDER BY start ${direction(descending)} LIMIT ${hidden(limit)}
    ), asked AS MATERIALIZED (
      SELECT id, needle, width, ${raw(`${FIRST_PAGE}`)} + (${offset} / ${PAGE_BITS})::int AS page, (${offset} % ${PAGE_BITS})::int AS bit
      FROM segment, unnest(${grams}, ${owners}) AS listed (gram, needle)
    ), found AS MATERIALIZED (
      SELECT segment_id AS id, needle, bit_and(substring(bits FROM bit + 1 FOR width * 8)) AS blocks
      FROM asked, LATERAL (
        SELECT segment_id, bits FROM auditql.segment_pages WHERE segment_id = asked.id AND page = asked.page ${fence}
      ) AS stored
      GROUP BY segment_id, needle
    )
    SELECT json_agg(json_build_array(start, size, width, needles) ORDER BY start ${direction(descending)})::text AS segments
    FROM segment LEFT JOIN (
      SELECT id, json_object_agg(needle, CASE bit_count(blocks) WHEN 0 THEN '' ELSE ${hexOf('blocks')} END) AS needles
      FROM found GROUP BY id
    ) AS listed USING (id)`),
  );
  const segments = JSON.parse(row!.segments ?? '[]') as [
    number,
    number,
    number,
    Record<number, string> | null,
  ][];
  return segments.map(([from, size, width, found]) => ({
    from,
    to: from + size,
    width,
    // A needle is missing if its pages have gone.
    blocks: needles.map((_, i) =>
      found?.[i] === '' ? undefined : Buffer.alloc(width, found?.[i] ?? 'ff', 'hex'),
    ),
  }));
}

/** The first four bytes that `varbit_send` gives are the length. */
function hexOf(bits: string): Sql {
  return raw(`encode(substring(varbit_send(${bits}) FROM 5), 'hex')`);
}
