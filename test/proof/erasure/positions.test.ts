import fc from 'fast-check';
import { expect, test } from 'vitest';
import { partsOf, runsIn } from '../../../src/proof/erasure/position-list.js';
import { PositionSet } from '../../../src/proof/position-set.js';

test('a set of positions, and its text, agree with a plain set, also beyond 2^32', () => {
  const runs = fc.array(fc.tuple(fc.nat(13_000), fc.oneof(fc.nat(40), fc.nat(5000))), { maxLength: 8 });
  const property = fc.property(
    runs,
    fc.constantFrom(0, 2 ** 32 - 5000),
    fc.nat(18_000),
    fc.nat(18_000),
    (added, base, from, to) => {
      const [set, plain] = [new PositionSet(), new Set<number>()];
      for (const [start, length] of added) {
        set.add(base + start, base + start + length);
        for (let i = 0; i < length; i++) plain.add(base + start + i);
      }
      const sorted = [...plain].sort((a, b) => a - b);
      const listed = [...partsOf(set)].flatMap((part) => runsIn(part)!);
      expect(
        listed.flatMap((run) => Array.from({ length: run.to - run.from }, (_, i) => run.from + i)).join(),
      ).toBe(sorted.join());
      expect([set.size, set.has(base + from), set.count(base + from, base + to)]).toEqual([
        plain.size,
        plain.has(base + from),
        sorted.filter((at) => at >= base + from && at < base + to).length,
      ]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test.each(['', '7', '07\n', '9-3\n', '1\n\n', '-1\n', '1e3\n', '1-\n'])(
  '%j is no list of positions',
  (text) => {
    expect(runsIn(text)).toBeUndefined();
  },
);
