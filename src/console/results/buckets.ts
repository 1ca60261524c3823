import type { Instant } from '../../query/fields.js';
import { instantOf, parseInstant } from '../../query/time.js';
import type { SummaryQuery } from '../generated/graphql.js';
import type { Address } from '../search/address.js';
import type { Search } from '../search/search.js';
import type { Snapshot } from '../search/use-results.js';

/** Its times are milliseconds since 1970, and its end is exclusive. */
export interface Bucket {
  readonly start: number;
  readonly end: number;
  count: number;
}

const MAX_BUCKETS = 240;

/** Counts the times of live events into the server's histogram, which grows to hold them. */
export function withArrivals(
  histogram: NonNullable<SummaryQuery['search']['histogram']>,
  arrived: readonly Instant[],
): Bucket[] {
  const counted = histogram.map(({ start, end, count }) => ({
    start: Date.parse(start),
    end: Date.parse(end),
    count,
  }));
  let buckets = counted;
  if (!buckets[0] || !arrived[0]) return buckets;

  const times = arrived.map(Date.parse);
  // Days differ in length where clocks change, so the server's edges are kept and buckets merge in pairs.
  const [oldest, newest] = [Math.min(...times), Math.max(...times)];
  let width = Math.max(buckets.at(-1)!.end - buckets.at(-1)!.start, 1);
  for (;;) {
    const [{ start }, { end }] = [buckets[0]!, buckets.at(-1)!];
    if (start <= oldest && newest < end) break;
    if (buckets.length >= MAX_BUCKETS) [buckets, width] = [inPairs(buckets), 2 * width];
    else if (end <= newest) buckets.push({ start: end, end: end + width, count: 0 });
    else buckets.unshift({ start: start - width, end: start, count: 0 });
  }
  for (const time of times) buckets.findLast(({ start }) => start <= time)!.count++;
  return buckets;
}

function inPairs(buckets: readonly Bucket[]): Bucket[] {
  return buckets.flatMap(({ start, end, count }, at) => {
    const next = buckets[at + 1];
    return at % 2 === 1 ? [] : { start, end: next?.end ?? end, count: count + (next?.count ?? 0) };
  });
}

/** The time that these buckets count. The outer ones have round edges, but count only what is inside the search's range. */
export function spanOf(
  buckets: readonly Bucket[],
  range: Pick<Snapshot, 'start' | 'end'>,
): [start: string, end: string] {
  const [start, end] = [buckets[0]!.start, buckets.at(-1)!.end];
  return [
    range.start && range.start > instantOf(start) ? range.start : new Date(start).toISOString(),
    range.end && range.end < instantOf(end) ? range.end : new Date(end).toISOString(),
  ];
}

function rangeOf(start: number, end: number): Partial<Address> {
  return { start: new Date(start).toISOString(), end: new Date(end).toISOString(), live: '' };
}

/** Three times the width, for a range that has two fixed ends. */
export function zoomedOut(search: Search): Partial<Address> | undefined {
  const [start, end] = [search.start, search.end].map((bound) => Date.parse(parseInstant(bound ?? '') ?? ''));
  const width = end! - start!;
  return width > 0 ? rangeOf(start! - width, Math.min(end! + width, Math.max(end!, Date.now()))) : undefined;
}
