import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withArrivals } from '../../src/console/results/buckets.js';

const START = Date.parse('2024-03-01T00:00:00Z');
const time = (ms: number) => new Date(START + ms).toISOString();

test('live events land in their own buckets, however far they lie outside the histogram', () => {
  const counts = fc.array(fc.nat(9), { minLength: 1, maxLength: 90 });
  fc.assert(
    fc.property(
      counts,
      fc.constantFrom(1, 1000, 3_600_000),
      fc.array(fc.integer({ min: -1e9, max: 1e9 })),
      (counts, width, offsets) => {
        const histogram = counts.map((count, n) => ({
          start: time(n * width),
          end: time((n + 1) * width),
          count,
        }));
        const arrived = offsets.map(time);
        const all = [...counts.flatMap((count, n) => Array(count).fill(n * width)), ...offsets].map(
          (ms) => START + ms,
        );

        const buckets = withArrivals(histogram, arrived);
        expect(buckets.length).toBeLessThanOrEqual(240);
        expect(buckets.reduce((sum, { count }) => sum + count, 0)).toBe(all.length);
        expect(buckets.map(({ count }) => count)).toEqual(
          buckets.map(({ start, end }) => all.filter((at) => at >= start && at < end).length),
        );
      },
    ),
    { seed: 1 },
  );
});

test('a day on which clocks change keeps its own length when live events arrive', () => {
  const edges = [0, 24, 47, 71].map((hours) => hours * 3_600_000);
  const histogram = [0, 1, 2].map((n) => ({ start: time(edges[n]!), end: time(edges[n + 1]!), count: 1 }));
  const arrived = [time(edges[3]!)];
  expect(withArrivals(histogram, arrived).map(({ start, count }) => [start - START, count])).toEqual(
    edges.map((edge) => [edge, 1]),
  );
});
