// Pages and streams in the order of a datetime field of the events' own.
import type { FieldNames, StoredEvent } from '../../events/rows.js';
import { lengthOf } from '../../events/range.js';
import { BATCH_BYTES } from '../../scan/scan.js';
import { findEvents } from '../execute.js';
import { MatchSet } from '../match-set.js';
import type { Collector, Matches } from '../matches.js';
import { comparePlaces, firstByTime, type OwnTime, type Place, placeOf } from '../time-order.js';
import { at, type Spend } from './events.js';
import { once, type Page, type PageWanted } from './page.js';

export type { OwnTime, Place } from '../time-order.js';

/** How many matches a stream sorts at once, and the most that it then fetches at once. */
const [SORTED, FETCHED] = [32_768, 1000];

export function pageByTime(
  own: OwnTime,
  wanted: PageWanted<Place>,
  spend: Spend,
): Collector<Page<StoredEvent>> {
  const { newestFirst, size, fromEnd, after, before } = wanted;
  const descending = newestFirst !== fromEnd;
  const [near, far] = fromEnd ? [before, after] : [after, before];

  return async (finder) => {
    const positions = await firstByTime(finder, own, { limit: size + 1, descending, after: near });
    const read = await at(positions.slice(0, size), withTime(wanted.columns, own), spend)(finder);
    const events = inOrder(read, own, descending).filter(
      (event) => !far || comparePlaces(placeOf(event, own), far, descending) < 0,
    );
    const onward = (): Promise<boolean> =>
      Promise.resolve(positions.length > size || events.length < read.length);
    // The cursor's own event lies behind it.
    const behind = near && { ...near, position: near.position + (descending ? -1 : 1) };
    const backward = once(
      async () =>
        !!behind &&
        (await firstByTime(finder, own, { limit: 1, descending: !descending, after: behind })).length > 0,
    );
    return fromEnd
      ? { events: events.reverse(), hasNextPage: backward, hasPreviousPage: onward }
      : { events, hasNextPage: onward, hasPreviousPage: backward };
  };
}

/** Every match, in batches of a bounded size. Each batch has its own time limit. */
export async function* batchesByTime(
  matches: Matches,
  own: OwnTime,
  { descending, columns }: { descending: boolean; columns: FieldNames },
): AsyncGenerator<StoredEvent[]> {
  let after: Place | undefined;
  let amount = FETCHED;
  for (let isLast = false; !isLast;) {
    const positions = await matches.collect((finder) =>
      firstByTime(finder, own, { limit: SORTED, descending, after }),
    );
    isLast = positions.length < SORTED;
    while (positions.length > 0) {
      const among = MatchSet.of(positions.slice(0, amount));
      const want = {
        limit: among.size + 1,
        bytes: BATCH_BYTES,
        descending: false,
        columns: withTime(columns, own),
      };
      const { events, rest } = await matches.collect((finder) =>
        findEvents(finder, finder.selection, want, among),
      );
      // They come in log order, so a batch is of use only if it is whole.
      if (lengthOf(rest) > 0 && among.count(rest) > 0) {
        amount = Math.max(1, events.length >> 1);
        continue;
      }
      positions.splice(0, amount);
      amount = Math.min(FETCHED, Math.ceil(1.25 * amount));
      if (events.length === 0) continue;
      after = placeOf(inOrder(events, own, descending).at(-1)!, own);
      yield events;
    }
  }
}

/** A cursor holds its event's time. */
export function withTime(columns: FieldNames, own: OwnTime | undefined): FieldNames {
  return columns === 'whole' || !own ? columns : [...columns, own.field.name];
}

function inOrder(events: StoredEvent[], own: OwnTime, descending: boolean): StoredEvent[] {
  return events.sort((a, b) => comparePlaces(placeOf(a, own), placeOf(b, own), descending));
}
