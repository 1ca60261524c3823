import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_SEGMENT as CHUNK } from '../../../src/store/columns/tables.js';
import { chunkOf, MatchSet } from '../../../src/store/search/match-set.js';

/** Around the edge between two chunks, and past 2^32, where 32-bit arithmetic on positions would fail. */
const [BASE, END] = [2 ** 33 + CHUNK - 6000, 2 ** 33 + CHUNK + 6000];
const position = fc.oneof(
  fc.integer({ min: BASE, max: END }),
  fc.constantFrom(...[0, 1, 15, 16, 17, 48, 5999, 6000, 6001, 12_000].map((n) => BASE + n)),
);
const ranges = fc.tuple(position, position).map(([a, b]) => ({ from: Math.min(a, b), to: Math.max(a, b) }));

test('a set counts and lists as a plain list does, whether its chunks are lists or bits', () => {
  const strides = fc.array(fc.constantFrom(1, 2, 7, 9, 500, Infinity), { minLength: 3, maxLength: 3 });
  const property = fc.property(ranges, strides, fc.array(ranges, { maxLength: 4 }), (cuts, steps, asked) => {
    const set = new MatchSet();
    const edges = [BASE, cuts.from, cuts.to, END];
    const parts = steps.map((step, i) => {
      const length = Math.ceil((edges[i + 1] - edges[i]) / step);
      return Array.from({ length }, (_, n) => edges[i] + n * step);
    });
    for (const i of [2, 0, 1]) {
      if (steps[i] === 1) set.addRange({ from: edges[i], to: edges[i + 1] });
      else set.addPositions(parts[i]);
    }
    const all = parts.flat();
    expect([set.addPositions(parts[1]), set.size]).toEqual([[], all.length]);
    expect(set.bytes).toBeLessThan(CHUNK / 3);

    for (const range of asked.filter(({ from, to }) => from < to)) {
      const within = all.filter((at) => at >= range.from && at < range.to);
      const copy = new MatchSet();
      copy.addFrom(set, range);
      expect([set.count(range), copy.count({ from: BASE, to: END })]).toEqual([within.length, within.length]);
      expect(set.first(range, 40, false)).toEqual(within.slice(0, 40));
      expect(copy.first(range, 40, true)).toEqual(within.slice(-40).reverse());
      const bits = set.bitmapOf(range);
      const offsets = Array.from(
        { length: range.to - range.from },
        (_, i) => range.from + i - chunkOf(range.from),
      );
      expect(offsets.filter((at) => bits[at >>> 5] & (1 << at))).toHaveLength(within.length);
    }
  });
  fc.assert(property, { seed: 17, numRuns: 100 });
});
