import { isEverything, isNothing } from '../query/filter.js';
import { beyond, coalesce, front, lengthOf, only, type Range } from './range.js';
import { type Batch, scan, scanKeyed, scanParts, type Want } from './read-events.js';
import { type StoredEvent, weightOf } from './rows.js';
import { type Read, type Selection, split } from './selection.js';
import { nextCandidates } from './text-index/candidates.js';
import { probeOf } from './text-index/probe.js';

export interface Found {
  readonly events: StoredEvent[];
  /** What has not been looked at. */
  readonly rest: Range;
}

/** Each round takes on this many times the work of the one before, so an early page ends early. */
const GROWTH = 4;
const FIRST_SEGMENTS = 16;
const MOST_SEGMENTS = 256;

/**
 * Finds the first matches of a selection. It stops at the limit, at the end of the range, or once it holds
 * `want.bytes` of text. Before it turns to the text index it looks at the first `glance` events, which is all
 * that a common term needs.
 */
export async function findEvents(
  read: Read,
  selection: Selection,
  want: Want,
  glance: number,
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
    for (let partitions = 0; unfinished(); partitions = partitions * GROWTH || GROWTH) {
      const inFirst = descending
        ? ((rest.to - 1) % log.partitionSize) + 1
        : log.partitionSize - (rest.from % log.partitionSize);
      await scanFront(inFirst + partitions * log.partitionSize);
    }
    return { events, rest };
  }

  let gap = 0;
  if (unfinished() && isEverything(keyed)) await scanFront(glance);
  else if (unfinished()) {
    keep(await scanKeyed(read, selection, glance, wanted()), rest);
    // Where the keyed events are far apart, walking on past a gap is cheaper than a new lookup.
    gap = (2 * (lengthOf(selection.range) - lengthOf(rest))) / glance;
  }

  for (let segments = FIRST_SEGMENTS; unfinished(); segments = Math.min(MOST_SEGMENTS, segments * GROWTH)) {
    const { ranges, covered } = await nextCandidates(read, { log, range: rest }, probe, segments, descending);
    keep(await scanParts(read, selection, coalesce(ranges, gap), wanted()), covered);
  }
  return { events, rest };
}
