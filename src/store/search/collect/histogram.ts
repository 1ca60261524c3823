import type { Work } from '../../../fairness/work.js';
import type { Instant } from '../../../query/fields.js';
import { EVERYTHING } from '../../../query/filter.js';
import { overlap } from '../../events/range.js';
import { positionsAt } from '../../events/time-index.js';
import type { Collector } from '../matches.js';
import { at } from './events.js';

export interface Bucket {
  readonly start: Instant;
  readonly end: Instant;
  readonly count: number;
}

/** Gives the ascending edges of the buckets. It may ask when the oldest and the newest match were received. */
export type Edges = (ends: () => Promise<(Instant | undefined)[]>, work: Work) => Promise<Instant[]>;

/** The matches counted over `received_at`. */
export function histogram(edgesOf: Edges): Collector<Bucket[]> {
  return async (finder) => {
    const { reader, selection } = finder;
    const { log, range } = selection;
    const set = await finder.positions();
    const times = await edgesOf(async () => {
      const ends = [false, true].flatMap((descending) => set.first(range, 1, descending));
      const events = await at(ends, [])({ ...finder, selection: { ...selection, filter: EVERYTHING } });
      return [events[0]?.receivedAt, events.at(-1)?.receivedAt];
    }, reader);
    const edges = await positionsAt(reader, log, times);
    return times.slice(1).map((end, i) => ({
      start: times[i]!,
      end,
      count: set.count(overlap(range, { from: edges[i]!, to: edges[i + 1]! })),
    }));
  };
}
