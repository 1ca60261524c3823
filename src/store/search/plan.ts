// The planner. The text index leaves the blocks that may match, the columns decide what they can of those, and the
// rest is left for SQL. Before any of that, it tries the direct ways that often finish a search.
import { conditionsOf, isEverything, isNothing } from '../../query/filter.js';
import { type ColumnReader, rowsIn, tenantKeysOf, uncovered } from '../columns/read/reader.js';
import { type ColumnSegment, kindOf, KINDS } from '../columns/tables.js';
import { beyond, front, lengthOf, type Range, through, totalOf, union } from '../events/range.js';
import { MAX_KEYED_PARTITIONS } from '../scan/compile.js';
import type { Reader } from '../scan/reader.js';
import { type Selection, split } from '../scan/selection.js';
import { type Candidates, openCandidates, wholeRest } from '../text-index/candidates.js';
import { probeOf } from '../text-index/probe.js';
import type { Indexes } from './indexes.js';
import { type Prune, type PruneGoal, pruner } from './prune.js';

/** What there is to search with. */
export interface Sources {
  readonly reader: Reader;
  readonly indexes: Indexes;
  /** Opens the columns, once. */
  columns(): Promise<ColumnReader>;
}

/** What the plan is for. */
export interface Goal extends PruneGoal {
  /** A page needs its first few events soon. Anything else needs the positions of many matches, or of all. */
  readonly isPage: boolean;
  /** How many more matches are wanted. The plan ends when none is. */
  wanted(): number;
  /** How many unsure positions are worth one statement by now. */
  batchSize(): number;
  /** Takes the matches among the first `depth` events that a B-tree finds in a range, and gives what is left of it. */
  followKey(range: Range, depth: number): Promise<Range>;
}

/** The most ranges that the text index gives at once. */
export const MAX_RANGES = 8192;
/** Each round takes on this many times the work of the one before, so an early page ends early. */
export const GROWTH = 4;
/** In blocks of the text index: how many of the nearest events a page reads for a common term, and otherwise. */
const [NEAREST_FOR_COMMON, NEAREST] = [128, 16];
/** Fetching one event by a B-tree takes as long as testing about this many rows of a column. */
const ROWS_AN_EVENT = 1024;
/** Testing one row of a column for some text takes as long as asking the text index about this many positions. */
const POSITIONS_A_ROW = 512;

/**
 * Goes through a selection in the direction of reading. When it yields, every match in `covered` is either in
 * `goal.sure` or in one of `ranges`, which the caller must have SQL decide before it asks for more.
 */
export async function* plan(sources: Sources, selection: Selection, goal: Goal): AsyncGenerator<Candidates> {
  const { reader, indexes } = sources;
  const { block, scanThreshold } = indexes;
  const { log, filter } = selection;
  const { isPage, descending } = goal;
  const { keyed, tested } = split(selection);
  const isOfTenants = tenantKeysOf(filter) !== undefined;
  let rest = selection.range;
  let hasKey = !isEverything(keyed);
  /** Candidates that are no further apart than this are read as one range. */
  let gap = 0;

  const isUnfinished = (): boolean => lengthOf(rest) > 0 && goal.wanted() > 0;
  const inPartition = (): number =>
    descending
      ? ((rest.to - 1) % log.partitionSize) + 1
      : log.partitionSize - (rest.from % log.partitionSize);

  function next(length: number): Candidates {
    const covered = front(rest, length, descending);
    rest = beyond(rest, covered, descending);
    return { ranges: [covered], covered };
  }

  async function followKey(depth: number): Promise<void> {
    const before = lengthOf(rest);
    rest = await goal.followKey(rest, depth);
    // Where the keyed events are far apart, walking on past a gap is cheaper than a new lookup.
    if (isPage) gap = (2 * (before - lengthOf(rest))) / depth;
    hasKey = false;
  }

  /** The share of the range that lies in the columns' segments, or in those of them that pass a test. */
  async function shareOf(passes: (segment: ColumnSegment) => boolean = () => true): Promise<number> {
    const { segments } = await sources.columns();
    return 1 - uncovered(segments.filter(passes), selection.range) / lengthOf(selection.range);
  }

  /** The text index covers all tenants, so it costs a small one more than its own columns. Nor does it add to a field of few values. */
  async function columnsSuffice(): Promise<boolean> {
    const terms = conditionsOf(tested);
    if (isOfTenants && (await shareOf()) > 7 / 8) {
      const rows = (await sources.columns()).segments.reduce((sum, segment) => sum + rowsIn(segment), 0);
      if (rows * POSITIONS_A_ROW <= lengthOf(rest)) return true;
    }
    if (!terms.every(({ kind }) => kind === 'equals' || kind === 'equalsFolded')) return false;
    const fields = terms.map(({ field }) => log.fields.findIndex(({ name }) => name === field));
    return (await shareOf((segment) => fields.every((field) => hasFewValues(segment, field)))) > 7 / 8;
  }

  if (isNothing(filter)) return yield { ranges: [], covered: rest };

  // The log's own order, or a B-tree's, gives such a page directly.
  if (isPage && isEverything(tested)) {
    let partitions = filter.kind === 'equals' && filter.values.length === 1 ? MAX_KEYED_PARTITIONS - 1 : 0;
    while (isUnfinished()) {
      yield next(inPartition() + partitions * log.partitionSize);
      if (hasKey) partitions = partitions * GROWTH || GROWTH;
    }
    return;
  }

  let probe = isPage || lengthOf(rest) > scanThreshold ? probeOf(tested, log) : undefined;
  const isCommon = probe !== undefined && indexes.isCommon(log, rest.to, probe);
  if (isPage && isUnfinished() && (!probe || isCommon)) {
    // The nearest events may well fill the page.
    const blocks = probe
      ? NEAREST_FOR_COMMON
      : Math.max(NEAREST, Math.ceil((GROWTH * goal.wanted()) / block));
    if (hasKey) await followKey(blocks * block);
    else yield next(Math.min(blocks * block, inPartition()));
  }
  if (!isPage) {
    const isLong = (): boolean => isUnfinished() && lengthOf(rest) > scanThreshold;
    // One actor may have fewer events than there are columns to read.
    if (hasKey && !isOfTenants && isLong())
      await followKey(
        Math.ceil(Math.min(16 * scanThreshold, scanThreshold / 16 + lengthOf(rest) / ROWS_AN_EVENT)),
      );
    if (!isEverything(keyed) && isLong() && (await shareOf()) <= 1 / 2) await followKey(scanThreshold);
    // The text index rules out little of a common term.
    if (probe && (isCommon || !isLong() || (await columnsSuffice()))) probe = undefined;
  }

  const nextCandidates = probe ? openCandidates(reader, log, probe, descending) : wholeRest;
  let prune: Prune | undefined;
  while (isUnfinished()) {
    const most = Math.min(MAX_RANGES, goal.batchSize());
    const candidates = await nextCandidates(rest, most, gap);
    const areMany = totalOf(candidates.ranges) > (isPage && probe ? 3 : 1) * scanThreshold;
    // A small tenant may have fewer events than the index has candidates.
    if (isPage && hasKey && (areMany || candidates.ranges.length === most)) {
      await followKey(NEAREST * block);
      continue;
    }
    rest = beyond(rest, candidates.covered, descending);
    if (!areMany) yield candidates;
    else {
      prune ??= pruner(reader, await sources.columns(), selection, goal);
      yield* pruned(prune, candidates, goal);
    }
  }
}

/** Puts candidates to the columns, and yields whenever that gives enough sure matches, or enough work for SQL. */
async function* pruned(prune: Prune, candidates: Candidates, goal: Goal): AsyncGenerator<Candidates> {
  const { descending, sure } = goal;
  let rest = candidates.covered;
  let unsure: Range[] = [];
  let [waiting, enough] = [0, sure.size + goal.wanted()];
  for await (const piece of prune(candidates.ranges)) {
    unsure = unsure.concat(piece.ranges);
    waiting += totalOf(piece.ranges);
    if (sure.size < enough && waiting < goal.batchSize() && unsure.length < MAX_RANGES) continue;
    yield { ranges: union(unsure), covered: through(rest, piece.covered, descending) };
    if (goal.wanted() <= 0) return;
    rest = beyond(rest, piece.covered, descending);
    [unsure, waiting, enough] = [[], 0, sure.size + goal.wanted()];
  }
  yield { ranges: union(unsure), covered: rest };
}

function hasFewValues(segment: ColumnSegment, field: number): boolean {
  return kindOf(segment, field) === KINDS.counted || kindOf(segment, field) === KINDS.absent;
}
