import type { Work } from '../../../fairness/work.js';
import { MAX_ROWS } from '../rows.js';

/** In place of a tenant's key, where a position has no event. */
export const NO_EVENT = -1;

export interface PlannedGroup {
  readonly firstKey: number;
  readonly lastKey: number;
  /** Ascending, from the segment's start. */
  readonly offsets: Uint32Array;
}

/** One large tenant, or some small ones whose keys are neighbours. */
interface Share {
  readonly firstKey: number;
  lastKey: number;
  rows: number;
  /** Where its next event goes in the sorted order. */
  next: number;
}

/** Cuts a segment into row groups. It takes the tenant's key for each offset. */
export async function layOut(
  keys: Int32Array,
  groupRows: number,
  { isDue, giveWay }: Work,
): Promise<PlannedGroup[]> {
  const counts = new Map<number, number>();
  for (let offset = 0; offset < keys.length; offset++) {
    if (keys[offset] === NO_EVENT) continue;
    counts.set(keys[offset]!, (counts.get(keys[offset]!) ?? 0) + 1);
    if (isDue(16)) await giveWay();
  }

  const shares: Share[] = [];
  const shareOf = new Map<number, Share>();
  let events = 0;
  for (const key of Int32Array.from(counts.keys()).sort()) {
    const rows = counts.get(key)!;
    let share = shares.at(-1);
    if (!share || share.rows >= groupRows || rows >= groupRows)
      shares.push((share = { firstKey: key, lastKey: key, rows: 0, next: events }));
    share.lastKey = key;
    share.rows += rows;
    events += rows;
    shareOf.set(key, share);
    if (isDue(16)) await giveWay();
  }

  const sorted = new Uint32Array(events);
  for (let offset = 0; offset < keys.length; offset++) {
    if (keys[offset] === NO_EVENT) continue;
    sorted[shareOf.get(keys[offset]!)!.next++] = offset;
    if (isDue(16)) await giveWay();
  }

  return shares.flatMap(({ firstKey, lastKey, rows, next: end }) => {
    const parts = Math.ceil(rows / MAX_ROWS);
    const edge = (part: number): number => end - rows + Math.floor((part * rows) / parts);
    return Array.from({ length: parts }, (_, part) => ({
      firstKey,
      lastKey,
      offsets: sorted.subarray(edge(part), edge(part + 1)),
    }));
  });
}
