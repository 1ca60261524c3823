import type { Pace } from '../../query/steps.js';
import { lengthOf, overlap, type Range, totalOf } from '../events/range.js';
import type { Selection } from '../scan/selection.js';
import { narrowing } from './narrow.js';
import type { ColumnReader } from './reader.js';
import { chunkOf, NO_ROWS, rangesOf, type Rows, rowsOf, without } from './rows.js';
import type { ColumnSegment } from './segments.js';

/** What the columns say of some positions. Every match among them is in `sure` or in `unsure`, and none is in both. */
export interface Pruned {
  readonly covered: Range;
  /** In the chunk of `covered.from`. */
  readonly sure: Rows;
  /** Ascending. SQL has to decide these. */
  readonly unsure: readonly Range[];
}

/** Takes ascending ranges, and goes through them in the direction of reading, a segment or a gap at a time. */
export type Prune = (ranges: readonly Range[], descending: boolean) => AsyncGenerator<Pruned>;

/** Below this share of a segment, reading the events is quicker than reading columns that are not in memory. */
const FEW_ROWS = 1 / 128;
/** Above this share, scanning all the rows that were asked about is quicker than looking up each unsure one. */
const MANY_UNSURE = 1 / 16;

export function pruner(columns: ColumnReader, { log, filter }: Selection, pace: Pace): Prune {
  const narrow = narrowing(columns, log, filter, pace);

  return async function* (ranges, descending) {
    const pieces = piecesOf(ranges, columns.segments, log.partitionSize);
    for (const { covered, parts, segment } of descending ? pieces.reverse() : pieces) {
      if (!segment || totalOf(parts) <= FEW_ROWS * lengthOf(segment)) {
        yield { covered, sure: NO_ROWS, unsure: parts };
        continue;
      }
      const rows = rowsOf(parts);
      const { maybe, sure } = await narrow(segment, rows);
      yield maybe.length - sure.length > MANY_UNSURE * rows.length
        ? { covered, sure: NO_ROWS, unsure: parts }
        : { covered, sure, unsure: rangesOf(chunkOf(covered.from), without(maybe, sure)) };
    }
  };
}

interface Piece {
  readonly covered: Range;
  readonly parts: Range[];
  readonly segment: ColumnSegment | undefined;
}

/** Groups ranges by segment. Gaps are cut at partitions: PostgreSQL reads one in order in parallel, but not several. */
function piecesOf(
  ranges: readonly Range[],
  segments: readonly ColumnSegment[],
  partitionSize: number,
): Piece[] {
  const pieces: Piece[] = [];
  let next = 0;
  for (const range of ranges) {
    for (let from = range.from; from < range.to; from = pieces.at(-1)!.parts.at(-1)!.to) {
      if (from >= (pieces.at(-1)?.covered.to ?? 0)) {
        while (next < segments.length && segments[next]!.to <= from) next++;
        const ahead = segments[next];
        const segment = ahead && ahead.from <= from ? ahead : undefined;
        const to =
          segment?.to ?? Math.min(ahead?.from ?? Infinity, from - (from % partitionSize) + partitionSize);
        pieces.push({ covered: { from, to }, parts: [], segment });
      }
      const { covered, parts } = pieces.at(-1)!;
      parts.push(overlap({ from, to: range.to }, covered));
    }
  }
  return pieces;
}
