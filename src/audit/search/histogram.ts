import { Temporal } from 'temporal-polyfill';
import { AuditError, quote } from '../../errors.js';
import type { Instant } from '../../query/fields.js';
import { instantOf, toMicros } from '../../query/time.js';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const WIDTHS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[1, 2, 5, 10, 15, 30].flatMap((n) => [n * SECOND, n * MINUTE]),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 3, 7, 14, 28, 56, 91, 182].map((n) => n * DAY),
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000].map((n) => n * 365 * DAY),
];
/** Weeks begin on Mondays, and 1970 began on a Thursday. */
const MONDAY = 4 * DAY;
const EARLIEST = Date.parse('0001-01-01T00:00:00Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');

/** Gives the first instant of a local day, from that day's midnight in UTC. Both are in milliseconds. */
export type MidnightOf = (day: number) => number;

/**
 * The edges of about `buckets` buckets of a round width, and never more than `most`, that hold both times. With
 * `midnightOf`, buckets of a day or more begin with a local day, so some are an hour longer or shorter.
 */
export function bucketEdges(
  first: Instant,
  last: Instant,
  buckets: number,
  most: number,
  midnightOf?: MidnightOf,
): Instant[] {
  const times = [millisOf(first), millisOf(last)];
  const days = midnightOf && times.map((time) => localDay(time, midnightOf));
  const layouts = WIDTHS.map((width) => {
    const [from, to] = (width >= DAY && days ? days : times) as [number, number];
    const origin = width % (7 * DAY) === 0 ? MONDAY : 0;
    const start = Math.floor((from - origin) / width) * width + origin;
    const count = Math.floor((to - start) / width) + 1;
    return { width, start, count, miss: Math.abs(Math.log(count / buckets)) };
  });
  const { width, start, count } = layouts
    .filter((layout) => layout.count <= most)
    .sort((a, b) => a.miss - b.miss || a.width - b.width)[0]!;
  const edges = Array.from({ length: count + 1 }, (_, i) => start + i * width);
  // A zone that crossed the date line skipped a day, which then has no bucket.
  const placed = width >= DAY && midnightOf ? [...new Set(edges.map(midnightOf))] : edges;
  return placed.map((edge) => instantOf(Math.min(LATEST, Math.max(EARLIEST, edge))));
}

export function midnightsIn(timeZone: string): MidnightOf {
  const midnightOf: MidnightOf = (day) =>
    Temporal.PlainDate.from(new Date(day).toISOString().split('T')[0]!).toZonedDateTime(timeZone)
      .epochMilliseconds;
  try {
    midnightOf(0);
    return midnightOf;
  } catch {
    throw new AuditError(
      'BAD_USER_INPUT',
      `${quote(timeZone)} is not a time zone. Give an IANA name, such as "Europe/Berlin".`,
    );
  }
}

function localDay(time: number, midnightOf: MidnightOf): number {
  const day = Math.floor(time / DAY) * DAY;
  return [day + DAY, day].find((near) => midnightOf(near) <= time) ?? day - DAY;
}

function millisOf(instant: Instant): number {
  return Number(toMicros(`${instant.slice(0, 23)}000Z`) / 1000n);
}
