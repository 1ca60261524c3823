// The planner. The text index leaves the blocks that may match, the columns decide what they can of those, and the
// rest is left for SQL. Before any of that, it tries the direct ways that often finish a search.
import { conditionsOf, conjuncts, type Filter, isEverything, isNothing } from '../../query/filter.js';
import { TENANT_FIELD } from '../../query/tenant.js';
import { KINDS } from '../columns/format.js';
import { type Prune, pruner } from '../columns/prune.js';
import { type ColumnReader, uncovered } from '../columns/reader.js';
import { chunkOf } from '../columns/rows.js';
import { type ColumnSegment, kindOf } from '../columns/segments.js';
import { beyond, front, lengthOf, type Range, through, totalOf, union } from '../events/range.js';
import { MAX_KEYED_PARTITIONS } from '../scan/compile.js';
import type { Reader } from '../scan/reader.js';
import { type Selection, split } from '../scan/selection.js';
import { type Candidates, openCandidates, wholeRest } from '../text-index/candidates.js';
import { probeOf } from '../text-index/probe.js';
import type { Indexes } from './indexes.js';
import type { MatchSet } from './match-set.js';

/** What there is to search with. */
export interface Sources {
  readonly reader: Reader;
  readonly indexes: Indexes;
  /** Opens the columns, once. */
  columns(descending: boolean): Promise<ColumnReader>;
}

/** What the plan is for. */
export interface Goal {
  /** A page needs its first few events soon. Anything else needs the positions of many matches, or of all. */
  readonly isPage: boolean;
  readonly descending: boolean;
  /** The planner adds the matches that it is sure of. */
  readonly sure: MatchSet;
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
/** Fetching one event by a B-tree takes as long as testing about this many codes of a column. */
const CODES_A_ROW = 2048;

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

  /** The share of the range for which each field of a filter passes a test in the columns. */
  async function shareOf(
    part: Filter,
    passes: (segment: ColumnSegment, field: number, columns: ColumnReader) => boolean,
  ): Promise<number> {
    const columns = await sources.columns(descending);
    const fields = conditionsOf(part).map(({ field }) => log.fields.findIndex(({ name }) => name === field));
    const passing = columns.segments.filter((each) => fields.every((field) => passes(each, field, columns)));
    return 1 - uncovered(passing, selection.range) / lengthOf(selection.range);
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
    // A small tenant or one actor has fewer events than there are columns to read, or codes to test.
    const isLong = (): boolean => isUnfinished() && lengthOf(rest) > scanThreshold;
    const mayFollow = (): boolean => !isEverything(keyed) && isLong();
    const isListed = conjuncts(keyed).some((term) => term.kind === 'equals' && term.field === TENANT_FIELD);
    if (mayFollow() && !isListed)
      await followKey(Math.ceil(Math.min(scanThreshold, scanThreshold / 16 + lengthOf(rest) / CODES_A_ROW)));
    if (mayFollow() && (await shareOf(keyed, isInMemory)) <= 1 / 2) await followKey(scanThreshold);
    // The text index rules out little of a common term, and adds nothing where the columns decide.
    const isLookup = conditionsOf(tested).every(({ kind }) => kind === 'equals' || kind === 'equalsFolded');
    if (probe && (isCommon || !isLong() || (isLookup && (await shareOf(tested, hasValues)) > 7 / 8)))
      probe = undefined;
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
      prune ??= pruner(await sources.columns(descending), selection, reader.pace);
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
  for await (const piece of prune(candidates.ranges, descending)) {
    sure.addRows(chunkOf(piece.covered.from), piece.sure);
    unsure.push(...piece.unsure);
    waiting += totalOf(piece.unsure);
    if (sure.size < enough && waiting < goal.batchSize() && unsure.length < MAX_RANGES) continue;
    yield { ranges: union(unsure), covered: through(rest, piece.covered, descending) };
    if (goal.wanted() <= 0) return;
    rest = beyond(rest, piece.covered, descending);
    [unsure, waiting, enough] = [[], 0, sure.size + goal.wanted()];
  }
  yield { ranges: union(unsure), covered: rest };
}

function isInMemory(segment: ColumnSegment, field: number, { peek }: ColumnReader): boolean {
  return kindOf(segment, field) === KINDS.values && peek(segment, field) !== undefined;
}

function hasValues(segment: ColumnSegment, field: number): boolean {
  return kindOf(segment, field) === KINDS.values || kindOf(segment, field) === KINDS.absent;
}
