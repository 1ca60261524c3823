import type { Range } from '../events/range.js';
import { nest } from '../segments/lifecycle.js';
import type { Reader } from '../scan/reader.js';
import type { Selection } from '../scan/selection.js';
import type { ColumnCache } from './cache.js';
import type { Column } from './column.js';
import { type ColumnSegment, listSegments } from './segments.js';

/** The columns of one selection's range, as they were when it was opened. */
export interface ColumnReader {
  /** Ascending and apart. They may leave gaps. */
  readonly segments: readonly ColumnSegment[];
  peek(segment: ColumnSegment, field: number): Column | undefined;
  /** Undefined where nothing is known, as of a segment that has gone since. */
  column(segment: ColumnSegment, field: number): ReturnType<ColumnCache['column']>;
  summary(segment: ColumnSegment, field: number): ReturnType<ColumnCache['summary']>;
}

/** The list is read each time, so what any gateway has dropped is never used. */
export async function openColumns(
  reader: Reader,
  cache: ColumnCache,
  { log, range }: Selection,
  descending = false,
): Promise<ColumnReader> {
  cache.noteErasures(log);
  const segments = nest(await listSegments(reader, log, range)).outer;
  const inOrder = descending ? segments.toReversed() : segments;
  const after = (segment: ColumnSegment) => (most: number) => {
    const next = inOrder.indexOf(segment) + 1;
    return inOrder.slice(next, next + most);
  };
  return {
    segments,
    peek: cache.peek,
    column: (segment, field) => cache.column(log, segment, field, after(segment)),
    summary: (segment, field) => cache.summary(segment, field, after(segment)),
  };
}

/** How many positions of a range lie in none of these segments. */
export function uncovered(segments: readonly ColumnSegment[], { from, to }: Range): number {
  return segments.reduce(
    (rest, each) => rest - (Math.min(to, each.to) - Math.max(from, each.from)),
    to - from,
  );
}
