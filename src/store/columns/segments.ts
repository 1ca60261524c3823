import type { Statements } from '../db/database.js';
import { bigints, hidden, raw, sql, withFixedPlan } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';
import type { Range } from '../events/range.js';
import { leastVersion } from '../segments/lifecycle.js';
import type { Reader } from '../scan/reader.js';
import type { EncodedColumn } from './encoder.js';
import { type Kind, KINDS } from './format.js';
import { CHUNK } from './rows.js';

export interface ColumnShape {
  /** The positions in a segment: ascending powers of two, up to 65,536. */
  readonly sizes: readonly number[];
  /** How much memory a gateway gives to the columns that it has read. */
  readonly cacheBytes: number;
}

/** A sealed, aligned run of positions. It never changes: whatever replaces it has another id. */
export interface ColumnSegment extends Range {
  readonly id: number;
  /** Fewer than its positions where some were erased. */
  readonly events: number;
  readonly kinds: string;
}

/** In place of a field's number: `received_at`, which is present wherever there is an event. */
export const RECEIVED = -1;

/** A field that was added after the segment was built is in none of its events. */
export function kindOf(segment: ColumnSegment, field: number): Kind {
  return field === RECEIVED ? KINDS.presence : ((segment.kinds[field] as Kind | undefined) ?? KINDS.absent);
}

/** The ready segments that touch a range, lowest and then largest first. */
export async function listSegments(reader: Reader, log: StoredLog, range: Range): Promise<ColumnSegment[]> {
  const [row] = await reader.query<{ segments: string | null }>(
    withFixedPlan(sql`
    SELECT string_agg(concat_ws(' ', id, start, size, events, kinds), ',') AS segments
    FROM auditql.column_segments
    WHERE log_id = ${hidden(log.id)} AND start > ${hidden(range.from - CHUNK)} AND start < ${hidden(range.to)}
      AND ready AND log_version >= ${hidden(leastVersion(log))}`),
  );
  return (row!.segments?.split(',') ?? [])
    .map((line) => {
      const [id, from, size, events, kinds = ''] = line.split(' ');
      return {
        id: Number(id),
        from: Number(from),
        to: Number(from) + Number(size),
        events: Number(events),
        kinds,
      };
    })
    .filter((segment) => segment.to > range.from)
    .sort((a, b) => a.from - b.from || b.to - a.to);
}

/** One part of one field's column, by segment. Those that have gone are left out. */
export async function readColumns(
  reader: Reader,
  part: 'summary' | 'codes',
  field: number,
  ids: readonly number[],
): Promise<Map<number, Buffer>> {
  const rows = await reader.query<{ id: number; bytes: Buffer }>(sql`
    SELECT segment_id AS id, ${raw(part)} AS bytes FROM auditql.columns
    WHERE segment_id = ANY(${bigints(ids)}) AND field = ${field}`);
  return new Map(rows.map(({ id, bytes }) => [id, bytes]));
}

/** It does nothing once the claim has gone. */
export async function writeColumn(
  db: Statements,
  id: number,
  field: number,
  { summary, codes }: EncodedColumn,
): Promise<void> {
  await db.execute(sql`
    INSERT INTO auditql.columns (segment_id, field, summary, codes)
    SELECT id, ${field}, ${summary}, ${codes} FROM auditql.column_segments WHERE id = ${id} FOR KEY SHARE`);
}
