import { isEverything, isNothing } from '../../query/filter.js';
import type { Statements } from '../db/database.js';
import { beyond, front, lengthOf, only, type Range } from '../events/range.js';
import { type Batch, scan, scanKeyed, scanParts, type Want } from './scan.js';
import { type StoredEvent, weightOf } from '../events/rows.js';
import { MAX_KEYED_PARTITIONS, type Read, type Selection, split } from './selection.js';
import { MAX_PARTS, openCandidates } from '../text-index/candidates.js';
import { probeOf } from '../text-index/probe.js';
import { createSketches, type Sketches } from '../text-index/sketch.js';

export interface Found {
  readonly events: StoredEvent[];
  /** What has not been looked at. */
  readonly rest: Range;
}

/** Finds the first matches of a selection. It stops at the limit, at the range's end, or at `want.bytes` of text. */
export type FindEvents = (read: Read, selection: Selection, want: Want) => Promise<Found>;

/** Each round takes on this many times the work of the one before, so an early page ends early. */
const GROWTH = 4;
const FIRST_PARTS = 128;
/** In blocks of the text index: how far to look without it, for a common term and under a key. */
const COMMON_GLANCE = 128;
const KEYED_GLANCE = 8;

export function createFinder(db: Statements, block: number): FindEvents {
  const isCommon = createSketches(db.query, block);
  return (read, selection, want) => findEvents(read, selection, want, block, isCommon);
}

async function findEvents(
  read: Read,
  selection: Selection,
  want: Want,
  block: number,
  isCommon: Sketches,
): Promise<Found> {
  const { log, filter } = selection;
  const { descending } = want;
  const events: StoredEvent[] = [];
  let rest = selection.range;
  let bytes = 0;

  const unfinished = (): boolean => lengthOf(rest) > 0 && events.length < want.limit && bytes < want.bytes;
  const wanted = (): Want => ({ ...want, limit: want.limit - events.length, bytes: want.bytes - bytes });
  function keep(batch: Batch, covered: Range): void {
    for (const event of batch.events) {
      events.push(event);
      bytes += weightOf(event);
    }
    rest = beyond(rest, batch.stoppedAt === undefined ? covered : only(batch.stoppedAt), descending);
  }
  async function scanFront(length: number): Promise<void> {
    const range = front(rest, length, descending);
    keep(await scan(read, { log, filter, range }, wanted()), range);
  }

  if (isNothing(filter)) return { events, rest: beyond(rest, rest, descending) };
  const { keyed, tested } = split(selection);
  const probe = probeOf(tested, log);

  if (!probe) {
    const isOneKey = filter.kind === 'equals' && filter.values.length === 1 && isEverything(tested);
    let partitions = isOneKey ? MAX_KEYED_PARTITIONS - 1 : 0;
    while (unfinished()) {
      const inFirst = descending
        ? ((rest.to - 1) % log.partitionSize) + 1
        : log.partitionSize - (rest.from % log.partitionSize);
      await scanFront(inFirst + partitions * log.partitionSize);
      // With no B-tree to follow, one at a time: PostgreSQL reads one partition in order in parallel, but not several.
      if (!isEverything(keyed)) partitions = partitions * GROWTH || GROWTH;
    }
    return { events, rest };
  }

  let gap = 0;
  let mayGlance = !isEverything(keyed);
  async function glanceAlongKey(blocks: number): Promise<void> {
    const before = lengthOf(rest);
    keep(await scanKeyed(read, { log, filter, range: rest }, blocks * block, wanted()), rest);
    // Where the keyed events are far apart, walking on past a gap is cheaper than a new lookup.
    gap = (2 * (before - lengthOf(rest))) / (blocks * block);
    mayGlance = false;
  }

  // A common term fills its page from the nearest events.
  if (unfinished() && isCommon(log, rest.to, probe)) {
    await (mayGlance ? glanceAlongKey(COMMON_GLANCE) : scanFront(COMMON_GLANCE * block));
  }
  const nextCandidates = openCandidates(read, log, probe, descending);
  for (let parts = FIRST_PARTS; unfinished(); parts = Math.min(MAX_PARTS, parts * GROWTH)) {
    const { ranges, covered } = await nextCandidates(rest, parts, gap);
    // A small tenant may have fewer events than the index has candidates.
    if (mayGlance && ranges.length === parts) await glanceAlongKey(KEYED_GLANCE);
    else keep(await scanParts(read, selection, ranges, wanted()), covered);
  }
  return { events, rest };
}
