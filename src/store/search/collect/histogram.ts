import type { Work } from '../../../fairness/work.js';
import type { Instant } from '../../../query/fields.js';
import { instantOf } from '../../../query/time.js';
import { countBelow } from '../../columns/rows.js';
import { microsFrom } from '../../columns/times.js';
import { asInstant, raw, sql } from '../../db/sql.js';
import type { StoredField } from '../../events/layout.js';
import { overlap } from '../../events/range.js';
import { positionsAt } from '../../events/time-index.js';
import { MatchSet } from '../match-set.js';
import type { Collector, Finder } from '../matches.js';
import { foldTimes, timeColumn, type Untimed } from '../times.js';
import { eventsAt, queryValues, type Select } from '../values.js';

export interface Bucket {
  readonly start: Instant;
  readonly end: Instant;
  readonly count: number;
}

/** Gives the ascending edges of the buckets. It may ask for the times of the oldest and the newest match, to the millisecond. */
export type Edges = (ends: () => Promise<(Instant | undefined)[]>, work: Work) => Promise<Instant[]>;

/** Up to this many times are kept from the pass that finds the ends, which spares a second pass. */
const MAX_KEPT = 2 ** 18;

/** The matches counted over a datetime field, or else over `received_at`. */
export function histogram(edgesOf: Edges, field?: StoredField): Collector<Bucket[]> {
  return async (finder) => {
    const { ends, count } = field
      ? overOwnTime(finder, field)
      : overReceivedAt(finder, await finder.positions());
    const edges = await edgesOf(async () => {
      const some = (await ends()).sort();
      return [some[0], some.at(-1)];
    }, finder.reader);
    const counts = edges.length > 0 ? await count(edges) : [];
    return counts.map((count, i) => ({ start: edges[i]!, end: edges[i + 1]!, count }));
  };
}

interface Axis {
  /** Some times, among which are the first and the last. */
  readonly ends: () => Promise<Instant[]>;
  readonly count: (edges: readonly Instant[]) => Promise<number[]>;
}

function overReceivedAt(finder: Finder, set: MatchSet): Axis {
  const { log, range } = finder.selection;
  return {
    async ends() {
      const outermost = MatchSet.of([false, true].flatMap((descending) => set.first(range, 1, descending)));
      const times = [];
      for await (const events of eventsAt(finder, outermost, []))
        times.push(...events.map(({ receivedAt }) => receivedAt));
      return times;
    },
    async count(edges) {
      if (set.size === 0) return edges.slice(1).map(() => 0);
      const positions = await positionsAt(finder.reader, log, edges);
      return positions.slice(1).map((to, i) => set.count(overlap(range, { from: positions[i]!, to })));
    },
  };
}

function overOwnTime(finder: Finder, field: StoredField): Axis {
  const { log, range } = finder.selection;
  const ask = <Row>(set: MatchSet, select: Select): Promise<Row[]> =>
    queryValues<Row>(finder, timeColumn(log, field), select, { set, range });
  let known: { untimed: Untimed; kept: Float64Array[] } | undefined;

  return {
    async ends() {
      let [least, greatest, size] = [Infinity, -Infinity, 0];
      const kept: Float64Array[] = [];
      const untimed = await foldTimes(finder, field, (times, scale, group) => {
        const [low, high] = times.length === group.rows ? [scale.least, scale.greatest] : extremesOf(times);
        [least, greatest] = [Math.min(least, low), Math.max(greatest, high)];
        if ((size += times.length) <= MAX_KEPT) kept.push(times);
      });
      if (size <= MAX_KEPT) known = { untimed, kept };
      const [[unread], lacking] = await Promise.all([
        ask<{ ends: Instant[] }>(
          untimed.unread,
          (from) =>
            sql`SELECT ARRAY[${raw(asInstant('min(value)'))}, ${raw(asInstant('max(value)'))}] AS ends ${from}`,
        ),
        overReceivedAt(finder, untimed.lacking).ends(),
      ]);
      const own =
        size > 0 && untimed.isSound
          ? [least, greatest].map((time) => instantOf(Math.floor(time / 1000)))
          : [];
      return [...own, ...lacking, ...(unread?.ends.filter(Boolean) ?? [])];
    },

    async count(edges) {
      const bounds = Float64Array.from(edges, microsFrom);
      // The first and the last count what lies outside.
      const counts = new Float64Array(edges.length + 1);
      const take = (times: Float64Array): void => countInto(counts, bounds, times);
      known?.kept.forEach(take);
      const { lacking, unread, isSound } = known?.untimed ?? (await foldTimes(finder, field, take));
      if (!isSound) counts.fill(0);
      const [read, received] = await Promise.all([
        ask<{ bucket: number; count: number }>(
          unread,
          (from) => sql`
            SELECT width_bucket(value, ${`{${edges.join()}}`}::text::timestamptz[]) AS bucket, count(*)::float8 AS count
            ${from} GROUP BY 1`,
        ),
        overReceivedAt(finder, lacking).count(edges),
      ]);
      for (const { bucket, count } of read) counts[bucket]! += count;
      return received.map((count, i) => count + counts[i + 1]!);
    },
  };
}

function extremesOf(times: Float64Array): [number, number] {
  let [least, greatest] = [Infinity, -Infinity];
  for (let i = 0; i < times.length; i++) {
    if (times[i]! < least) least = times[i]!;
    if (times[i]! > greatest) greatest = times[i]!;
  }
  return [least, greatest];
}

/** The times are nearly in order, so most are in the bucket of the one before. */
function countInto(counts: Float64Array, edges: Float64Array, times: Float64Array): void {
  for (let i = 0; i < times.length;) {
    let bucket = countBelow(edges, times[i]!);
    if (edges[bucket] === times[i]) bucket++;
    const [from, to, first] = [edges[bucket - 1] ?? -Infinity, edges[bucket] ?? Infinity, i++];
    while (i < times.length && times[i]! >= from && times[i]! < to) i++;
    counts[bucket]! += i - first;
  }
}
