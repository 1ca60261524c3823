import { conditionsOf, conjuncts, type Filter, isEverything, isNothing } from '../../query/filter.js';
import { LISTED_FIELD } from '../columns/cache.js';
import { KINDS } from '../columns/format.js';
import type { MatchSet } from './match-set.js';
import { type Columns, uncovered } from '../columns/reader.js';
import { chunkOf } from '../columns/rows.js';
import { kindOf } from '../columns/segments.js';
import { type Sift, sifting } from '../columns/sift.js';
import type { StoredLog } from '../events/layout.js';
import { beyond, coalesce, front, lengthOf, only, type Range, totalOf } from '../events/range.js';
import { MAX_PARTS, openCandidates, wholeRest } from '../text-index/candidates.js';
import { probeOf } from '../text-index/probe.js';
import type { Indexes } from './indexes.js';
import { paced } from '../scan/pace.js';
import { positionsAlongKey, positionsIn } from '../scan/positions.js';
import { type Read, type Selection, split } from '../scan/selection.js';

export interface Evaluation {
  readonly read: Read;
  readonly indexes: Indexes;
  /** Opens the columns, once. */
  columns(): Promise<Columns>;
  /** It may stop once it has this many, and then has the first of them in the direction of reading. */
  readonly upTo: number;
  readonly descending: boolean;
}

/** The most positions that one statement looks at, so that its answer is quickly parsed. */
const POSITIONS_A_STATEMENT = 131_072;
/** Fetching one event by a B-tree takes as long as testing about this many codes. */
const CODES_A_ROW = 2048;

/**
 * Adds a selection's matches to a set, and tells how many positions SQL had to look at. The text index leaves the
 * blocks that may match, the columns decide what they can of those, and SQL decides the rest.
 */
export async function evaluate(how: Evaluation, selection: Selection, set: MatchSet): Promise<number> {
  const { read, indexes, upTo, descending } = how;
  const { log, filter } = selection;
  let rest = selection.range;
  if (isNothing(filter) || lengthOf(rest) === 0) return 0;
  if (isEverything(filter) && !log.erasures) return (set.addRange(rest), 0);

  const { keyed, tested } = split(selection);
  // A small tenant or one actor has fewer events than there are columns to read, or codes to test.
  async function followKey(depth: number): Promise<void> {
    const { positions, deepest } = await positionsAlongKey(
      read,
      { ...selection, range: rest },
      depth,
      descending,
    );
    set.addPositions(positions);
    rest = beyond(rest, deepest === null ? rest : only(deepest), descending);
  }
  const mayFollowKey = (): boolean => lengthOf(rest) > indexes.few && set.size < upTo && !isEverything(keyed);
  const isListed = conjuncts(keyed).some((term) => term.kind === 'equals' && term.field === LISTED_FIELD);
  if (mayFollowKey() && !isListed)
    await followKey(Math.ceil(Math.min(indexes.few, indexes.few / 16 + lengthOf(rest) / CODES_A_ROW)));
  if (mayFollowKey() && !(await isInMemory(how, { ...selection, filter: keyed })))
    await followKey(indexes.few);

  let unsure: Range[] = [];
  let [waiting, scanned] = [0, 0];
  async function decide(): Promise<void> {
    const ranges = coalesce(
      unsure.sort((a, b) => a.from - b.from),
      0,
    );
    scanned += waiting;
    [unsure, waiting] = [[], 0];
    if (ranges.length > 0) set.addPositions(await positionsIn(read, selection, ranges));
  }
  /** A count that is to stop early asks SQL early too. */
  const mostWaiting = (): number => Math.min(POSITIONS_A_STATEMENT, Math.max(indexes.few, upTo, scanned));
  async function leaveToSql(ranges: readonly Range[], mayStop: boolean): Promise<void> {
    for (const range of descending ? ranges.toReversed() : ranges) {
      for (let left = range; lengthOf(left) > 0;) {
        const part = front(left, mostWaiting() - waiting, descending);
        left = beyond(left, part, descending);
        unsure.push(part);
        waiting += lengthOf(part);
        if (waiting < mostWaiting() && unsure.length < MAX_PARTS) continue;
        await decide();
        if (mayStop && set.size >= upTo) return;
      }
    }
  }

  const probe = lengthOf(rest) > indexes.few ? probeOf(tested, log) : undefined;
  const isProbed =
    probe && !indexes.isCommon(log, rest.to, probe) && !(await isCoded(how, selection, tested));
  const nextCandidates = isProbed ? openCandidates(read, log, probe, descending) : wholeRest;
  let sift: Sift | undefined;
  while (lengthOf(rest) > 0 && set.size < upTo) {
    const { ranges, covered } = await nextCandidates(rest, MAX_PARTS, 0);
    rest = beyond(rest, covered, descending);
    if (totalOf(ranges) <= indexes.few) {
      await leaveToSql(ranges, true);
      continue;
    }
    sift ??= sifting(await how.columns(), selection, paced(read));
    for await (const sifted of sift(ranges, descending)) {
      // Sure matches lie among the unsure ones, so stopping halfway could leave out some of the first.
      await leaveToSql(sifted.unsure, sifted.sure.length === 0);
      set.addRows(chunkOf(sifted.covered.from), sifted.sure);
      if (set.size >= upTo) break;
    }
  }
  await decide();
  return scanned;
}

/** Whether the gateway holds the values of a filter's fields for most of the range. */
async function isInMemory({ columns }: Evaluation, { log, filter, range }: Selection): Promise<boolean> {
  const { segments, peek } = await columns();
  const fields = fieldsOf(log, filter);
  const held = segments.filter((each) =>
    fields.every((field) => kindOf(each, field) === KINDS.values && peek(each, field)),
  );
  return 2 * uncovered(held, range) < lengthOf(range);
}

/** Whether columns of values decide a filter for most of the range, so that the text index has nothing to add. */
async function isCoded({ columns }: Evaluation, { log, range }: Selection, filter: Filter): Promise<boolean> {
  if (!conditionsOf(filter).every(({ kind }) => kind === 'equals' || kind === 'equalsFolded')) return false;
  const fields = fieldsOf(log, filter);
  const coded = (await columns()).segments.filter((each) =>
    fields.every((field) => kindOf(each, field) === KINDS.values || kindOf(each, field) === KINDS.absent),
  );
  return 8 * uncovered(coded, range) < lengthOf(range);
}

function fieldsOf(log: StoredLog, filter: Filter): number[] {
  return conditionsOf(filter).map(({ field }) => log.fields.findIndex(({ name }) => name === field));
}
