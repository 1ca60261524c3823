import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchesOf } from '../../src/import/log/batches.js';
import { createSorter } from '../../src/import/sorter.js';
import { createScratch } from '../../src/import/node/scratch.js';
import { LIMITS } from '../../src/limits.js';

type Entry = { key: string; text: string };

const byKey = (a: Entry, b: Entry) => a.key.localeCompare(b.key);
const plain = (entries: Iterable<Entry>) => [...entries].map(({ key, text }) => ({ key, text }));

test('sorting on disk agrees with a stable sort in memory, through several rounds of merging', () => {
  const text = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constant('é\t'.repeat(25_000)));
  const entries = fc.array(fc.record({ key: fc.constantFrom('', 'a', 'b', 'c'), text }), {
    maxLength: 40,
    size: 'max',
  });
  const property = fc.property(entries, fc.integer({ min: 1, max: 2000 }), (given, runLength) => {
    const sorter = createSorter(createScratch(), { runLength, fanIn: 3 });
    given.forEach(sorter.add);
    expect(plain(sorter.sorted())).toEqual(given.toSorted(byKey));
    expect([...sorter.sorted()]).toHaveLength(given.length);
    sorter.close();
  });
  fc.assert(property, { seed: 6, numRuns: 15 });
});

test("batches stay within the API's limits in events and in bytes, and keep the order", () => {
  const sizes = [...Array(25_000).fill(1), ...Array(40).fill(500_000)];
  const events = sizes.map((size, i) => ({ key: String(i), text: 'é'.repeat(size) }));
  const batches = [...batchesOf(events)];
  expect(batches.flat().every((event, i) => event === events[i])).toBe(true);
  expect(batches.flat()).toHaveLength(events.length);
  for (const batch of batches) {
    expect(batch.length).toBeLessThanOrEqual(LIMITS.batchEvents);
    expect(Buffer.byteLength(JSON.stringify(batch))).toBeLessThan(LIMITS.bodyBytes);
  }
});
