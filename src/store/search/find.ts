import { isEverything, isNothing } from '../../query/filter.js';
import type { MatchSet } from './match-set.js';
import { openColumns } from '../columns/reader.js';
import type { ColumnShape } from '../columns/segments.js';
import { type Sift, siftFront, sifting } from '../columns/sift.js';
import type { Database } from '../db/database.js';
import { beyond, coalesce, front, lengthOf, only, overlap, type Range, totalOf } from '../events/range.js';
import { type Columns, type StoredEvent, weightOf } from '../events/rows.js';
import { MAX_PARTS, openCandidates, wholeRest } from '../text-index/candidates.js';
import { probeOf } from '../text-index/probe.js';
import { MAX_KEYED_PARTITIONS } from '../scan/compile.js';
import { createIndexes, type Indexes } from './indexes.js';
import { paced } from '../scan/pace.js';
import type { Batch } from '../scan/recheck.js';
import { scan, scanKeyed, scanParts, type Want } from '../scan/scan.js';
import { type Read, type Selection, split } from '../scan/selection.js';

export interface Found {
  readonly events: StoredEvent[];
  /** What has not been looked at. */
  readonly rest: Range;
}

export interface FindEvents {
  /** Finds the first matches of a selection. It stops at the limit, at the range's end, or at `want.bytes` of text. */
  (read: Read, selection: Selection, want: Want): Promise<Found>;
  readonly indexes: Indexes;
}

export interface Page<Event> {
  readonly events: Event[];
  /** Whether the snapshot has a match after this page. It costs a search only where the page cannot tell. */
  hasNextPage(): boolean | Promise<boolean>;
  hasPreviousPage(): boolean | Promise<boolean>;
}

export interface PagePlan {
  readonly columns: Columns;
  readonly newestFirst: boolean;
  readonly size: number;
  readonly fromEnd: boolean;
  readonly after: number | undefined;
  readonly before: number | undefined;
}

export const STEP_BYTES = 4 * 1024 * 1024;
const STEP_EVENTS = 1000;
/** Each round takes on this many times the work of the one before, so an early page ends early. */
const GROWTH = 4;
const FIRST_PARTS = 128;
/** In blocks of the text index: how far to look with no index, for a common term, for any other, and under a key. */
const COMMON_GLANCE = 128;
const GLANCE = 16;
const KEYED_GLANCE = 16;
const UNAIDED_BLOCK = 64;

export function createFinder(db: Database, block: number, shape: ColumnShape): FindEvents {
  const indexes = createIndexes(db, block, shape);
  const find = (read: Read, selection: Selection, want: Want): Promise<Found> =>
    findEvents(read, selection, want, indexes);
  return Object.assign(find, { indexes });
}

/** As `FindEvents`, where the matches are known already. The filter still decides what is shown. */
export async function findAmong(read: Read, selection: Selection, want: Want, set: MatchSet): Promise<Found> {
  const { range } = selection;
  const positions = set.first(range, want.limit, want.descending);
  const ranges = coalesce((want.descending ? positions.toReversed() : positions).map(only), 0);
  const { events, stoppedAt } = await scanParts(read, selection, ranges, want);
  const last = stoppedAt ?? positions[want.limit - 1];
  return { events, rest: beyond(range, last === undefined ? range : only(last), want.descending) };
}

/** `spend` is told of each step's events, and may throw. */
export async function findPage(
  find: (range: Range, want: Want) => Promise<Found>,
  range: Range,
  { columns, newestFirst, size, fromEnd, after, before }: PagePlan,
  spend: (events: readonly StoredEvent[]) => void,
): Promise<Page<StoredEvent>> {
  const descending = newestFirst !== fromEnd;
  const [near, far] = fromEnd ? [before, after] : [after, before];
  // In the direction of reading, the range is cut in three: behind the near cursor, between, past the far one.
  const ahead = near === undefined ? range : beyond(range, only(near), descending);
  const between = far === undefined ? ahead : overlap(ahead, beyond(range, only(far), !descending));
  const behind = beyond(range, ahead, !descending);
  const past = beyond(ahead, between, descending);

  const found: StoredEvent[] = [];
  for (let rest = between; found.length <= size && lengthOf(rest) > 0;) {
    const step = await find(rest, { limit: size + 1 - found.length, descending, columns, bytes: STEP_BYTES });
    spend(step.events);
    found.push(...step.events);
    rest = step.rest;
  }

  function anyIn(part: Range, nearestIsHighest: boolean): boolean | Promise<boolean> {
    if (lengthOf(part) === 0) return false;
    const want = { limit: 1, descending: nearestIsHighest, columns: [], bytes: STEP_BYTES };
    return find(part, want).then(({ events }) => events.length > 0);
  }
  const onward = once(() => found.length > size || anyIn(past, descending));
  const backward = once(() => anyIn(behind, !descending));
  const events = found.slice(0, size);
  return fromEnd
    ? { events: events.reverse(), hasNextPage: backward, hasPreviousPage: onward }
    : { events, hasNextPage: onward, hasPreviousPage: backward };
}

/** Every match, in batches of a bounded size. */
export async function* eachMatch(
  read: Read,
  selection: Selection,
  columns: Columns,
  descending = false,
): AsyncGenerator<StoredEvent[]> {
  const want = { limit: STEP_EVENTS, bytes: STEP_BYTES, columns, descending };
  for (let range = selection.range; lengthOf(range) > 0;) {
    const { events, rest } = await findEvents(read, { ...selection, range }, want);
    range = rest;
    if (events.length > 0) yield events;
  }
}

async function findEvents(read: Read, selection: Selection, want: Want, indexes?: Indexes): Promise<Found> {
  const { log, filter } = selection;
  const { descending } = want;
  const block = indexes?.block ?? UNAIDED_BLOCK;
  const events: StoredEvent[] = [];
  let rest = selection.range;
  let bytes = 0;
  let rejected = 0;

  const unfinished = (): boolean => lengthOf(rest) > 0 && events.length < want.limit && bytes < want.bytes;
  // The more candidates the recheck turns down, the more are asked for at once.
  const wanted = (): Want => ({
    ...want,
    limit: Math.max(want.limit - events.length, Math.min(STEP_EVENTS, GROWTH * rejected)),
    bytes: want.bytes - bytes,
  });
  function keep(batch: Batch, covered: Range): void {
    const kept = batch.events.slice(0, want.limit - events.length);
    for (const event of kept) {
      events.push(event);
      bytes += weightOf(event);
    }
    rejected += batch.rejected ?? 0;
    const stoppedAt = kept.length < batch.events.length ? kept.at(-1)!.position : batch.stoppedAt;
    rest = beyond(rest, stoppedAt === undefined ? covered : only(stoppedAt), descending);
  }
  async function scanFront(length: number): Promise<void> {
    const range = front(rest, length, descending);
    keep(await scan(read, { ...selection, range }, wanted()), range);
  }

  const inFirstPartition = (): number =>
    descending
      ? ((rest.to - 1) % log.partitionSize) + 1
      : log.partitionSize - (rest.from % log.partitionSize);

  if (isNothing(filter)) return { events, rest: beyond(rest, rest, descending) };
  const { keyed, tested } = split(selection);
  const probe = probeOf(tested, log);

  if (isEverything(tested) || (!probe && !indexes)) {
    const isOneKey = filter.kind === 'equals' && filter.values.length === 1 && isEverything(tested);
    let partitions = isOneKey ? MAX_KEYED_PARTITIONS - 1 : 0;
    while (unfinished()) {
      await scanFront(inFirstPartition() + partitions * log.partitionSize);
      // With no B-tree to follow, one at a time: PostgreSQL reads one partition in order in parallel, but not several.
      if (!isEverything(keyed)) partitions = partitions * GROWTH || GROWTH;
    }
    return { events, rest };
  }

  let gap = 0;
  let mayGlance = !isEverything(keyed);
  async function glanceAlongKey(blocks: number): Promise<void> {
    const before = lengthOf(rest);
    keep(await scanKeyed(read, { ...selection, range: rest }, blocks * block, wanted()), rest);
    // Where the keyed events are far apart, walking on past a gap is cheaper than a new lookup.
    gap = (2 * (before - lengthOf(rest))) / (blocks * block);
    mayGlance = false;
  }

  // A common term fills its page from the nearest events.
  if (unfinished() && (!probe || indexes?.isCommon(log, rest.to, probe))) {
    const blocks = probe ? COMMON_GLANCE : Math.max(GLANCE, Math.ceil((GROWTH * want.limit) / block));
    await (mayGlance ? glanceAlongKey(blocks) : scanFront(Math.min(blocks * block, inFirstPartition())));
  }
  const nextCandidates = probe ? openCandidates(read, log, probe, descending) : wholeRest;
  let sift: Sift | undefined;
  for (let parts = FIRST_PARTS; unfinished(); parts = Math.min(MAX_PARTS, parts * GROWTH)) {
    let candidates = await nextCandidates(rest, parts, gap);
    const areMany = indexes && totalOf(candidates.ranges) > (probe ? 3 : 1) * indexes.few;
    // A small tenant may have fewer events than the index has candidates.
    if (mayGlance && (areMany || candidates.ranges.length === parts)) {
      await glanceAlongKey(KEYED_GLANCE);
      continue;
    }
    if (areMany) {
      const remaining = { ...selection, range: rest };
      sift ??= sifting(
        await openColumns(read, indexes.columnsOf(log), remaining, descending),
        selection,
        paced(read),
      );
      candidates = await siftFront(sift, candidates, descending, { sure: wanted().limit, unsure: parts });
    }
    keep(await scanParts(read, selection, candidates.ranges, wanted()), candidates.covered);
  }
  return { events, rest };
}

function once<T>(compute: () => T): () => T {
  let result: T | undefined;
  return () => (result ??= compute());
}
