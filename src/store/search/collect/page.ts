import { beyond, lengthOf, only, overlap, type Range } from '../../events/range.js';
import type { FieldNames, StoredEvent } from '../../events/rows.js';
import { BATCH_BYTES } from '../../scan/scan.js';
import type { Found } from '../execute.js';
import type { Collector } from '../matches.js';
import type { Spend } from './events.js';

export interface Page<Event> {
  readonly events: Event[];
  /** Whether the snapshot has a match after this page. It costs a search only where the page cannot tell. */
  hasNextPage(): Promise<boolean>;
  hasPreviousPage(): Promise<boolean>;
}

export interface PageWanted<Cursor = number> {
  readonly columns: FieldNames;
  readonly newestFirst: boolean;
  readonly size: number;
  /** Whether it is the last page between the cursors, and not the first. */
  readonly fromEnd: boolean;
  readonly after: Cursor | undefined;
  readonly before: Cursor | undefined;
}

/** One page of events between two cursors, as in Relay. */
export function page(wanted: PageWanted, spend: Spend): Collector<Page<StoredEvent>> {
  const { newestFirst, size, fromEnd, after, before } = wanted;
  const descending = newestFirst !== fromEnd;
  const [near, far] = fromEnd ? [before, after] : [after, before];

  return async ({ selection, events }) => {
    const find = (range: Range, limit: number, descending: boolean, columns: FieldNames): Promise<Found> =>
      events({ limit, descending, columns, bytes: BATCH_BYTES }, { ...selection, range });
    const anyIn = async (range: Range, descending: boolean): Promise<boolean> =>
      lengthOf(range) > 0 && (await find(range, 1, descending, [])).events.length > 0;

    // In the direction of reading, the range is cut in three: behind the near cursor, between, past the far one.
    const { range } = selection;
    const ahead = near === undefined ? range : beyond(range, only(near), descending);
    const between = far === undefined ? ahead : overlap(ahead, beyond(range, only(far), !descending));
    const behind = beyond(range, ahead, !descending);
    const past = beyond(ahead, between, descending);

    const found: StoredEvent[] = [];
    for (let rest = between; found.length <= size && lengthOf(rest) > 0;) {
      const step = await find(rest, size + 1 - found.length, descending, wanted.columns);
      spend(step.events);
      found.push(...step.events);
      rest = step.rest;
    }

    const onward = once(async () => found.length > size || anyIn(past, descending));
    const backward = once(() => anyIn(behind, !descending));
    return fromEnd
      ? { events: found.slice(0, size).reverse(), hasNextPage: backward, hasPreviousPage: onward }
      : { events: found.slice(0, size), hasNextPage: onward, hasPreviousPage: backward };
  };
}

export function once<T>(compute: () => T): () => T {
  let result: T | undefined;
  return () => (result ??= compute());
}
