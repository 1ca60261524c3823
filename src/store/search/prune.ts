// Puts candidates to the columns, a segment at a time.
import type { Group } from '../columns/read/groups.js';
import { narrowing, rowsWithin, type SegmentFilter } from '../columns/read/narrow.js';
import { type ColumnReader, rowsIn } from '../columns/read/reader.js';
import { countBelow, without } from '../columns/rows.js';
import type { ColumnSegment } from '../columns/tables.js';
import { hull, only, overlap, type Range, totalOf, union } from '../events/range.js';
import type { Reader } from '../scan/reader.js';
import type { Selection } from '../scan/selection.js';
import type { Candidates } from '../text-index/candidates.js';
import type { Folding } from './folding.js';
import { MatchSet } from './match-set.js';

/** Takes ascending ranges, and gives what is left of them for SQL, in the direction of reading. */
export type Prune = (ranges: readonly Range[]) => AsyncGenerator<Candidates>;

export interface PruneGoal {
  readonly descending: boolean;
  /** It gets the matches that the columns are sure of, and so does each fold. */
  readonly sure: MatchSet;
  readonly folding?: Folding | undefined;
}

/** Below this share of a segment's rows, reading the events is quicker than reading the columns. */
const FEW_ROWS = 1 / 64;
/** Above this share, scanning all the positions that were asked about is quicker than looking up each unsure one. */
const MANY_UNSURE = 1 / 16;
/** The summaries of so many segments are asked before any of their row groups is read. */
const PIECES_A_ROUND = 256;

export function pruner(reader: Reader, columns: ColumnReader, selection: Selection, goal: PruneGoal): Prune {
  const { descending, sure, folding } = goal;
  const filterFor = narrowing(reader, columns, selection);
  if (folding) folding.hasBegun = true;

  /** Goes through one segment's row groups, and gives what they leave unsure. */
  async function decide(
    { segment, parts }: Piece,
    filter: SegmentFilter,
    groups: AsyncGenerator<Group | undefined>,
  ): Promise<Range[]> {
    const [window, unsure] = [hull(parts), new MatchSet()];
    let isWhole = true;
    for (let left = segment!.groups.length; left > 0; left--) {
      const group = (await groups.next()).value as Group | undefined;
      isWhole &&= group !== undefined;
      if (!group) continue;
      const found = await filter.narrow(group, rowsWithin(group, window));
      if (found.maybe.length === 0) continue;
      sure.addOffsets(segment!.from, group.offsets(found.sure));
      if (found.maybe !== found.sure)
        unsure.addOffsets(segment!.from, group.offsets(without(found.maybe, found.sure)));
      await folding?.add(group, found.sure, columns);
    }
    if (!isWhole || unsure.size > MANY_UNSURE * totalOf(parts)) return parts;
    const ends = parts.map(({ to }) => to);
    const isCandidate = (position: number): boolean =>
      parts[countBelow(ends, position + 1)]!.from <= position;
    return union(unsure.first(window, Infinity, false).filter(isCandidate).map(only));
  }

  return async function* (ranges) {
    const pieces = piecesOf(ranges, columns.segments, selection.log.partitionSize);
    if (descending) pieces.reverse();
    while (pieces.length > 0) {
      const round = pieces.splice(0, PIECES_A_ROUND);
      const filters = new Map<Piece, SegmentFilter | undefined>();
      const wanted = [];
      for (const piece of round) {
        const { segment, parts } = piece;
        if (!segment || totalOf(parts) <= FEW_ROWS * rowsIn(segment)) continue;
        const filter = await filterFor(segment);
        filters.set(piece, filter);
        if (filter)
          wanted.push({ segment, needs: folding?.needsIn(segment, columns, filter.needs) ?? filter.needs });
      }

      const groups = columns.read(wanted);
      for (const piece of round) {
        const filter = filters.get(piece);
        const unsure = filter ? await decide(piece, filter, groups) : filters.has(piece) ? [] : piece.parts;
        yield { covered: piece.covered, ranges: unsure };
      }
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
