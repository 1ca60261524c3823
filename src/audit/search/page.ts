import { AuditError } from '../../errors.js';
import type { Found } from '../../store/search/find.js';
import { beyond, lengthOf, only, overlap, type Range } from '../../store/events/range.js';
import type { Want } from '../../store/search/scan.js';
import { type Columns, type StoredEvent, weightOf } from '../../store/events/rows.js';

export interface Page<Event> {
  readonly events: Event[];
  /** Whether the snapshot has a match after this page. It costs a search only where the page cannot tell. */
  hasNextPage(): boolean | Promise<boolean>;
  hasPreviousPage(): boolean | Promise<boolean>;
}

/** How much text a request may still read. All of its pages draw on one. */
export interface Allowance {
  bytes: number;
}

export interface PagePlan {
  readonly range: Range;
  readonly newestFirst: boolean;
  readonly size: number;
  readonly fromEnd: boolean;
  readonly after: number | undefined;
  readonly before: number | undefined;
}

export type Finder = (range: Range, want: Want) => Promise<Found>;

/** Holds a default page of the largest events. */
const REQUEST_BYTES = 56 * 1024 * 1024;
export const STEP_BYTES = 4 * 1024 * 1024;

export function newAllowance(): Allowance {
  return { bytes: REQUEST_BYTES };
}

export function spend(allowance: Allowance, events: readonly StoredEvent[]): void {
  for (const event of events) allowance.bytes -= weightOf(event);
  if (allowance.bytes >= 0) return;
  throw new AuditError(
    'LIMIT_EXCEEDED',
    `These events hold more than the ${REQUEST_BYTES / 2 ** 20} MiB that one request may read. Ask for fewer events or fields.`,
  );
}

export async function readPage(
  find: Finder,
  { range, newestFirst, size, fromEnd, after, before }: PagePlan,
  columns: Columns,
  allowance: Allowance,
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
    spend(allowance, step.events);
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

function once<T>(compute: () => T): () => T {
  let result: T | undefined;
  return () => (result ??= compute());
}
