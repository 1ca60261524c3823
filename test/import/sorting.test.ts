import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchesOf } from '../../src/import/log/batches.js';
import { createSorter } from '../../src/import/sorter.js';
import { withoutSentBatches, withoutTwins } from '../../src/import/log/unsent.js';
import { LIMITS } from '../../src/limits.js';

type Entry = { key: string; text: string };

const byKey = (a: Entry, b: Entry) => a.key.localeCompare(b.key);
const eventsOf = (entries: Entry[]) => ({ count: entries.length, all: () => entries });
const plain = (entries: Iterable<Entry>) => [...entries].map(({ key, text }) => ({ key, text }));

async function* inLog(entries: Entry[]) {
  for (const { key, text } of entries) yield { time: key, fields: JSON.parse(text) };
}

test('sorting on disk agrees with a stable sort in memory, through several rounds of merging', () => {
  const text = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constant('é\t'.repeat(25_000)));
  const entries = fc.array(fc.record({ key: fc.constantFrom('', 'a', 'b', 'c'), text }), {
    maxLength: 40,
    size: 'max',
  });
  const property = fc.property(entries, fc.integer({ min: 1, max: 2000 }), (given, runLength) => {
    const sorter = createSorter({ runLength, fanIn: 3 });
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

test("each of the log's events cancels one equal event of the input, and no more", async () => {
  const entry = fc.record({
    key: fc.constantFrom('a', 'b', 'c'),
    text: fc.constantFrom('{"n":1}', '{"n":2}', '{}'),
  });
  const property = fc.asyncProperty(fc.array(entry), fc.array(entry), async (ours, theirs) => {
    const expected = ours.toSorted(byKey);
    for (const { key, text } of theirs) {
      const twin = expected.findIndex((event) => event.key === key && event.text === text);
      if (twin >= 0) expected.splice(twin, 1);
    }
    const unsent = await withoutTwins(eventsOf(ours.toSorted(byKey)), inLog(theirs));
    expect([unsent.count, plain(unsent.all())]).toEqual([expected.length, expected]);
  });
  await fc.assert(property, { seed: 6, numRuns: 100 });
});

test('events with no time count as sent only in whole batches, whatever lies between those', async () => {
  const ours = Array.from({ length: 5000 }, (_, i) => ({ key: '', text: `{"n":${i % 7}}` }));
  const [first, second] = [...batchesOf(ours)];
  const others = ours.slice(0, 3);
  const unsent = await withoutSentBatches(
    eventsOf(ours),
    inLog([...others, ...first!, ...others, ...second!.slice(0, 9)]),
  );
  expect([...unsent.all()]).toEqual(ours.slice(first!.length));
  expect((await withoutSentBatches(eventsOf(ours), inLog(others))).count).toBe(5000);
});
