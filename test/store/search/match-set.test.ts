import fc from 'fast-check';
import { expect, test } from 'vitest';
import { byChunk, MatchSet } from '../../../src/store/search/match-set.js';
import { CHUNK, chunkOf } from '../../../src/store/columns/rows.js';

/** Past 2^32, where 32-bit arithmetic on positions would fail. */
const BASE = 2 ** 33;
const END = BASE + 3 * CHUNK;
const position = fc.oneof(
  fc.integer({ min: BASE, max: END }),
  fc.constantFrom(...[0, 1, 31, 32, CHUNK - 1, CHUNK, CHUNK + 1, 2 * CHUNK, 3 * CHUNK].map((n) => BASE + n)),
);
const ranges = fc.tuple(position, position).map(([a, b]) => ({ from: Math.min(a, b), to: Math.max(a, b) }));

test('a set counts and lists as a plain list does, whether its chunks are runs, lists or bits', () => {
  const strides = fc.array(fc.constantFrom(1, 2, 7, 9, 5000, Infinity), { minLength: 3, maxLength: 3 });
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
    expect(set.size).toBe(all.length);
    expect(set.bytes).toBeLessThan((END - BASE) / 2);

    for (const range of asked) {
      const within = all.filter((at) => at >= range.from && at < range.to);
      const copy = new MatchSet();
      copy.addFrom(set, range);
      expect([set.count(range), copy.count({ from: BASE, to: END })]).toEqual([within.length, within.length]);
      const [part = range] = byChunk(range);
      const others = [...set.othersIn(part)].map((row) => chunkOf(part.from) + row);
      expect(others.length).toBe(part.to - part.from - within.filter((at) => at < part.to).length);
      expect(others.slice(0, 40).map((from) => set.count({ from, to: from + 1 }))).not.toContain(1);
      expect(set.first(range, 40, false)).toEqual(within.slice(0, 40));
      expect(copy.first(range, 40, true)).toEqual(within.slice(-40).reverse());
    }
  });
  fc.assert(property, { seed: 17, numRuns: 40 });
});
