import type { Statements } from '../db/database.js';
import { sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';
import type { Range } from '../events/range.js';
import { leastVersion, publishSegment, withClaim } from '../segments/lifecycle.js';
import type { Reader } from '../scan/reader.js';
import { type Bits, type Segment, writePages } from './pages.js';

/** `hasErased` says that it still has the bits of some erased events. */
type Listed = Segment & { readonly hasErased: boolean };

/** A log's ready segments, lowest and then largest first. */
export function segmentsOf(reader: Reader, log: StoredLog): Promise<Listed[]> {
  return reader.query<Listed>(sql`
    SELECT id, start::float8 AS "from", (start + size)::float8 AS "to", rows, width, erased IS NOT NULL AS "hasErased"
    FROM auditql.segments
    WHERE log_id = ${log.id} AND ready AND log_version >= ${leastVersion(log)} ORDER BY start, size DESC`);
}

/** Undefined if another gateway has claimed the range, or `make` gives nothing. */
export function storeSegment(
  db: Statements,
  log: StoredLog,
  range: Range,
  make: () => Promise<Bits | undefined>,
): Promise<Segment | undefined> {
  return withClaim(db, 'segments', log, range, async (id) => {
    const bits = await make();
    if (!bits) return undefined;
    const segment = { ...range, id, rows: bits.rows, width: bits.width };
    await writePages(db, id, bits.pieces);
    const shape = sql`rows = ${bits.rows}, width = ${bits.width}`;
    return (await publishSegment(db, 'segments', log, segment, shape)) ? segment : undefined;
  });
}
