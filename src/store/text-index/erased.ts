// An erasure only notes its positions in a segment. The bits that they left say "maybe", so searches stay right and
// fast. A gateway then clears those bits, from the events that remain near them.
import type { Statements } from '../db/database.js';
import { sql } from '../db/sql.js';
import type { Head } from '../events/heads.js';
import type { StoredLog } from '../events/layout.js';
import { lengthOf } from '../events/range.js';
import type { Reader } from '../scan/reader.js';
import { buildBits } from './build.js';
import { clearBits, PIECE_BYTES, readRows, type Segment } from './pages.js';

/** Of the bits that are made again at once. */
const MAX_BYTES = 16 * 1024 * 1024;

/** False if another erasure has touched the segment meanwhile. Any number of gateways may do it at once. */
export async function clearErased(
  db: Statements,
  reader: Reader,
  { log, head }: { log: StoredLog; head: Head },
  segment: Segment,
): Promise<boolean> {
  const { id, rows, width } = segment;
  /** The positions that one byte of each row stands for. */
  const span = lengthOf(segment) / width;
  const [noted] = await db.query<{ version: string; bytes: number[] }>(sql`
    SELECT xmin::text AS version, ARRAY(
      SELECT n FROM generate_series(0, width - 1) AS n WHERE erased && int8range(start + n * ${span}::int, start + (n + 1) * ${span}::int)
    ) AS bytes
    FROM auditql.segments WHERE id = ${id}`);
  if (!noted) return false;

  while (noted.bytes.length > 0) {
    const fresh = new Map<number, Buffer>();
    for (const byte of noted.bytes.splice(0, Math.ceil(MAX_BYTES / rows))) {
      const range = { from: segment.from + byte * span, to: segment.from + (byte + 1) * span };
      // Partitions below the horizon may be gone.
      const isExpired = range.to <= head.horizon;
      fresh.set(
        byte,
        isExpired ? Buffer.alloc(rows) : await buildBits(reader, log, range, { block: span / 8, rows }),
      );
    }
    for (let from = 0; from < rows; from += PIECE_BYTES / width) {
      const to = Math.min(rows, from + PIECE_BYTES / width);
      const before = await readRows(reader, segment, { from, to });
      const after = Buffer.from(before);
      for (const [byte, bits] of fresh)
        for (let row = from; row < to; row++) after[(row - from) * width + byte]! &= bits[row]!;
      await clearBits(db, id, from * width, before, after);
      await reader.pace();
    }
  }
  const cleared = await db.execute(
    sql`UPDATE auditql.segments SET erased = NULL WHERE id = ${id} AND xmin::text = ${noted.version}`,
  );
  return cleared > 0;
}
