import { parseInstant } from '../../query/time.js';
import type { SummaryQuery } from '../generated/graphql.js';
import type { Address } from '../search/address.js';
import type { Search } from '../search/search.js';
import type { Row } from '../search/use-results.js';

/** Its times are milliseconds since 1970, and its end is exclusive. */
export interface Bucket {
  readonly start: number;
  readonly end: number;
  count: number;
}

const MAX_BUCKETS = 240;

/** Counts live events (newest first) into the server's histogram, which grows to the right to hold them. */
export function withArrivals(
  histogram: SummaryQuery['search']['histogram'],
  arrived: readonly Row[],
): Bucket[] {
  const counted = histogram.map(({ start, end, count }) => ({
    start: Date.parse(start),
    end: Date.parse(end),
    count,
  }));
  const [first] = counted;
  if (!first || !arrived[0]) return counted;

  const reach = Math.max(Date.parse(arrived[0].receivedAt) + 1, counted.at(-1)!.end) - first.start;
  let width = Math.max(first.end - first.start, 1);
  while (reach / width > Math.max(MAX_BUCKETS, counted.length)) width *= 2;
  const buckets = Array.from({ length: Math.ceil(reach / width) }, (_, index) => {
    const start = first.start + index * width;
    return { start, end: start + width, count: 0 };
  });
  const bucketAt = (time: number) => buckets[Math.max(Math.floor((time - first.start) / width), 0)]!;
  for (const { start, count } of counted) bucketAt(start).count += count;
  for (const { receivedAt } of arrived) bucketAt(Date.parse(receivedAt)).count++;
  return buckets;
}

export function rangeOf(start: number, end: number): Partial<Address> {
  return { start: new Date(start).toISOString(), end: new Date(end).toISOString(), live: '' };
}

/** Three times the width, for a range that has two fixed ends. */
export function zoomedOut(search: Search): Partial<Address> | undefined {
  const [start, end] = [search.start, search.end].map((bound) => Date.parse(parseInstant(bound ?? '') ?? ''));
  const width = end! - start!;
  return width > 0 ? rangeOf(start! - width, Math.min(end! + width, Math.max(end!, Date.now()))) : undefined;
}
