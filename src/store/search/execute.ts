// Has SQL decide what a plan leaves unsure, and takes either the events that match or only their positions.
import { isEverything } from '../../query/filter.js';
import { erasedOf } from '../events/erasures.js';
import { beyond, front, hull, lengthOf, only, overlap, type Range } from '../events/range.js';
import { through, totalOf, union } from '../events/range.js';
import { type StoredEvent, weightOf } from '../events/rows.js';
import { positionsAlongKey, positionsIn } from '../scan/positions.js';
import type { Batch } from '../scan/recheck.js';
import { scanKeyed, scanParts, type Want } from '../scan/scan.js';
import type { Selection } from '../scan/selection.js';
import type { Folding } from './folding.js';
import { MatchSet } from './match-set.js';
import { type Goal, GROWTH, MAX_RANGES, plan, type Sources } from './plan.js';

export interface Found {
  readonly events: StoredEvent[];
  /** What has not been looked at. */
  readonly rest: Range;
}

const FIRST_BATCH = 128;
const EVENTS_A_STATEMENT = 1000;
/** Few enough for the answer to be quickly parsed. */
const POSITIONS_A_STATEMENT = 131_072;

/**
 * The first matches of a selection. It stops at the limit, at the range's end, or at `want.bytes` of text. With
 * `among`, it looks at those positions only, and needs no plan.
 */
export async function findEvents(
  sources: Sources,
  selection: Selection,
  want: Want,
  among?: MatchSet,
): Promise<Found> {
  const { reader } = sources;
  const { descending } = want;
  const events: StoredEvent[] = [];
  let rest = selection.range;
  let [bytes, rejected, batchSize] = [0, 0, FIRST_BATCH];

  const wanted = (): number => (bytes < want.bytes ? want.limit - events.length : 0);
  // The more candidates the recheck turns down, the more are asked for at once.
  const next = (): Want => ({
    ...want,
    limit: Math.max(wanted(), Math.min(EVENTS_A_STATEMENT, GROWTH * rejected)),
    bytes: want.bytes - bytes,
  });
  function keep(batch: Batch, covered: Range): Range {
    const kept = batch.events.slice(0, wanted());
    for (const event of kept) {
      events.push(event);
      bytes += weightOf(event);
    }
    rejected += batch.rejected ?? 0;
    const stoppedAt = kept.length < batch.events.length ? kept.at(-1)!.position : batch.stoppedAt;
    return (rest = beyond(rest, stoppedAt === undefined ? covered : only(stoppedAt), descending));
  }

  const goal: Goal = {
    isPage: true,
    descending,
    sure: among ?? new MatchSet(),
    wanted,
    batchSize: () => batchSize,
    followKey: async (range, depth) =>
      keep(await scanKeyed(reader, { ...selection, range }, depth, next()), range),
  };
  for await (const step of among ? [{ ranges: [], covered: rest }] : plan(sources, selection, goal)) {
    for (let left = step.covered; lengthOf(left) > 0 && wanted() > 0; left = overlap(left, rest)) {
      const sure = goal.sure.first(left, wanted(), descending);
      const part = sure.length < wanted() ? left : through(left, only(sure.at(-1)!), descending);
      // SQL tests the sure ones too, so the filter alone decides what is shown.
      const ranges = union([...sure.map(only), ...step.ranges.map((range) => overlap(range, part))]);
      keep(await scanParts(reader, selection, ranges, next()), part);
    }
    batchSize = Math.min(MAX_RANGES, batchSize * GROWTH);
  }
  return { events, rest };
}

/**
 * Adds the positions of a selection's matches to a set: all of them, or at least the first `upTo` in the direction of
 * reading. It tells how many positions SQL had to look at.
 */
export async function findPositions(
  sources: Sources,
  selection: Selection,
  set: MatchSet,
  {
    upTo = Infinity,
    descending = true,
    folding,
  }: { upTo?: number; descending?: boolean; folding?: Folding } = {},
): Promise<number> {
  const { reader, indexes } = sources;
  if (isEverything(selection.filter)) return (await addRemaining(sources, selection, set), 0);

  let scanned = 0;
  function addFound(positions: readonly number[]): void {
    const fresh = set.addPositions(positions);
    folding?.missed?.addPositions(fresh);
  }
  const goal: Goal = {
    isPage: false,
    descending,
    sure: set,
    folding,
    wanted: () => upTo - set.size,
    // A count that is to stop early asks SQL early too.
    batchSize: () => Math.min(POSITIONS_A_STATEMENT, Math.max(indexes.scanThreshold, upTo, scanned)),
    async followKey(range, depth) {
      const { positions, deepest } = await positionsAlongKey(
        reader,
        { ...selection, range },
        depth,
        descending,
      );
      addFound(positions);
      return beyond(range, deepest === null ? range : only(deepest), descending);
    },
  };
  for await (const step of plan(sources, selection, goal)) {
    for (let left = step.ranges; left.length > 0;) {
      const ranges = firstOf(left, goal.batchSize(), descending);
      addFound(await positionsIn(reader, selection, ranges));
      scanned += totalOf(ranges);
      const done = through(selection.range, hull(ranges), descending);
      if (set.size >= upTo && set.count(done) >= upTo) return scanned;
      left = left.map((range) => beyond(range, done, descending)).filter(lengthOf);
    }
  }
  return scanned;
}

/** Every position of a range, but for those that were erased. */
async function addRemaining({ reader }: Sources, { log, range }: Selection, set: MatchSet): Promise<void> {
  let rest = range;
  for (const erased of (await erasedOf(reader, log)).runs()) {
    set.addRange(beyond(rest, erased, true));
    rest = beyond(rest, erased, false);
    if (reader.isDue(64)) await reader.giveWay();
  }
  set.addRange(rest);
}

/** The first so many positions of some ascending ranges, in the direction of reading. */
function firstOf(ranges: readonly Range[], positions: number, descending: boolean): Range[] {
  let room = positions;
  return union(
    (descending ? ranges.toReversed() : ranges).map((range) => {
      const part = front(range, room, descending);
      room -= lengthOf(part);
      return part;
    }),
  );
}
