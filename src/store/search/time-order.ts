// Finds the first matches in the order of a datetime field of their own. Equal times go by position.
import type { Instant } from '../../query/fields.js';
import { and } from '../../query/filter.js';
import { during, timeOf } from '../../query/time-field.js';
import { justAfter, toMicros, type Window } from '../../query/time.js';
import { empty, raw, sql } from '../db/sql.js';
import type { StoredField } from '../events/layout.js';
import { overlap, type Range } from '../events/range.js';
import type { StoredEvent } from '../events/rows.js';
import { positionsAt } from '../events/time-index.js';
import { BATCH_BYTES } from '../scan/scan.js';
import { firstByValue, type Sorted } from './collect/top.js';
import { MatchSet } from './match-set.js';
import type { Finder } from './matches.js';
import { Shortlist } from './shortlist.js';
import { foldTimes, timeColumn } from './times.js';
import { queryValues } from './values.js';

/** What a search goes by, where that is not `received_at`. Its filter holds the window already. */
export interface OwnTime {
  readonly field: StoredField;
  readonly window: Window;
}

/** An event's place in the order. */
export interface Place {
  readonly time: Instant;
  readonly position: number;
}

export interface Reach {
  readonly limit: number;
  readonly descending: boolean;
  /** Only what comes after this, in the direction of reading. */
  readonly after?: Place | undefined;
}

/** A guess reads this many times the events that are wanted, so that a few late ones do not spoil it. */
const GUESSED = 2;
const MAX_GUESSED = 4096;

export function placeOf(event: StoredEvent, { field }: OwnTime): Place {
  return { time: timeOf(event, field.name), position: event.position };
}

/** Below 0 if `a` is read before `b`. */
export function comparePlaces(a: Place, b: Place, descending: boolean): number {
  return (descending ? -1 : 1) * (a.time === b.time ? a.position - b.position : a.time < b.time ? -1 : 1);
}

/**
 * Their positions, in that order. Most events arrive about when they happen. So it first guesses, from a page in log
 * order, a time by which there are enough. The columns' summaries then rule out most segments.
 */
export async function firstByTime(finder: Finder, own: OwnTime, reach: Reach): Promise<number[]> {
  const { field, window } = own;
  const { limit, descending, after } = reach;
  const { selection } = finder;
  if (finder.needsAll) return amongAll(finder, field, reach);

  const within = (first?: Place, last?: Place): typeof selection => {
    const [start, end] = descending
      ? [last?.time, first && justAfter(first.time)]
      : [first?.time, last && justAfter(last.time)];
    return { ...selection, filter: and([during(field.name, { start, end }), selection.filter]) };
  };
  let enough: Place | undefined;
  if (GUESSED * limit <= MAX_GUESSED) {
    const near = descending
      ? ((after && justAfter(after.time)) ?? window.end)
      : (after?.time ?? window.start);
    const [edge] = await positionsAt(finder.reader, selection.log, near ? [near] : []);
    const likely = overlap(
      selection.range,
      descending ? { from: 0, to: edge ?? Infinity } : { from: edge ?? 0, to: Infinity },
    );
    const want = { limit: GUESSED * limit, descending, columns: [field.name], bytes: BATCH_BYTES };
    const { events } = await finder.collectIn({ ...within(after), range: likely }, ({ events }) =>
      events(want),
    );
    const places = events
      .map((event) => placeOf(event, own))
      .filter((place) => !after || comparePlaces(after, place, descending) < 0)
      .sort((a, b) => comparePlaces(a, b, descending))
      .slice(0, limit);
    const isAll =
      events.length < want.limit && likely.from === selection.range.from && likely.to === selection.range.to;
    if (isAll) return places.map(({ position }) => position);
    enough = places[limit - 1];
  }
  return finder.collectIn(within(after, enough), (narrower) => amongAll(narrower, field, reach));
}

/** The columns bring the matches down to a few, which SQL sorts together with those that the columns do not have. */
async function amongAll(finder: Finder, field: StoredField, reach: Reach): Promise<number[]> {
  const { limit, descending, after } = reach;
  const { log, range } = finder.selection;
  const sign = descending ? -1 : 1;
  const [startTime, startPosition] = after
    ? [sign * Number(toMicros(after.time)), sign * after.position]
    : [-Infinity, 0];
  /** Times and positions, with the sign that makes the first ones the least. */
  const shortlist = new Shortlist<[number, number]>(limit, (a, b) => a[0] - b[0] || a[1] - b[1]);

  const untimed = await foldTimes(finder, field, (times, scale, group, rows) => {
    let latest = shortlist.bar?.[0] ?? Infinity;
    if (sign * (descending ? scale.greatest : scale.least) > latest) return;
    let offsets: Uint32Array | undefined;
    for (let step = 0; step < times.length; step++) {
      const i = descending ? times.length - 1 - step : step;
      const time = sign * times[i]!;
      if (time > latest || time < startTime) continue;
      const position = sign * (group.segment.from + (offsets ??= group.offsets(rows))[i]!);
      if (time > startTime || position > startPosition) shortlist.add([time, position]);
      latest = shortlist.bar?.[0] ?? Infinity;
    }
  });

  // A cursor's time that no double holds cannot be compared with those of the columns.
  const isSound = untimed.isSound && (!after || BigInt(sign * startTime) === toMicros(after.time));
  const positions = shortlist.sorted().map(([, position]) => sign * position);
  if (isSound && untimed.lacking.size + untimed.unread.size === 0) return positions;
  let set = await finder.positions();
  if (isSound) {
    const lacking =
      untimed.lacking.size > 0
        ? untimed.lacking.first(await receivedAfter(finder, reach), limit, descending)
        : [];
    set = MatchSet.of([...positions, ...lacking]);
    set.addFrom(untimed.unread, range);
  }
  const where = after
    ? sql`WHERE (value, position) ${raw(descending ? '<' : '>')} (${after.time}::timestamptz, ${after.position}::bigint)`
    : empty;
  const select = firstByValue(limit, descending, where);
  return (
    (await queryValues<Sorted>(finder, timeColumn(log, field), select, { set, range }))[0]?.positions ?? []
  );
}

/** The positions at which an event that goes by `received_at` comes after the cursor. */
async function receivedAfter({ reader, selection }: Finder, { after, descending }: Reach): Promise<Range> {
  if (!after) return selection.range;
  const times = [after.time, justAfter(after.time)].filter((time) => time !== undefined);
  const [first, end = Infinity] = await positionsAt(reader, selection.log, times);
  const edge = Math.max(first!, Math.min(end, after.position + Number(!descending)));
  return overlap(selection.range, descending ? { from: 0, to: edge } : { from: edge, to: Infinity });
}
