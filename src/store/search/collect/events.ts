import type { Work } from '../../../fairness/work.js';
import { lengthOf } from '../../events/range.js';
import type { FieldNames, StoredEvent } from '../../events/rows.js';
import { BATCH_BYTES, type Want } from '../../scan/scan.js';
import { findEvents, type Found } from '../execute.js';
import { MatchSet } from '../match-set.js';
import { type Collector, eachBatch } from '../matches.js';

export type { Found } from '../execute.js';

/** Is told of the events of each statement, and may throw to stop the reading. */
export type Spend = (events: readonly StoredEvent[]) => void;

/** The first matches, and the part of the range that is left. By default they are whole, and the oldest come first. */
export function first(want: Pick<Want, 'limit'> & Partial<Want>): Collector<Found> {
  return ({ events }) => events({ descending: false, columns: 'whole', bytes: BATCH_BYTES, ...want });
}

/** Has `read` go through every match, oldest first, all within one time limit. */
export function inLogOrder<Result>(
  columns: FieldNames,
  read: (batches: AsyncIterable<StoredEvent[]>, work: Work) => Promise<Result>,
): Collector<Result> {
  return (finder) =>
    read(
      eachBatch((collector) => collector(finder), finder.selection, { columns }),
      finder.reader,
    );
}

export const exists: Collector<boolean> = async (finder) =>
  (await first({ limit: 1, descending: true, columns: [] })(finder)).events.length > 0;

/** The matches among some positions, in log order. */
export function at(
  positions: readonly number[],
  columns: FieldNames,
  spend?: Spend,
): Collector<StoredEvent[]> {
  return async (finder) => {
    const among = MatchSet.of(positions);
    const want = { limit: among.size + 1, descending: false, columns, bytes: BATCH_BYTES };
    const found: StoredEvent[] = [];
    for (let { range } = finder.selection; lengthOf(range) > 0;) {
      const { events, rest } = await findEvents(finder, { ...finder.selection, range }, want, among);
      spend?.(events);
      found.push(...events);
      range = rest;
    }
    return found;
  };
}
