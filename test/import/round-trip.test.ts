import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvOfEvents } from '../../src/import/formats/csv-writer.js';
import { STANDARD_FIELDS } from '../../src/query/fields.js';
import { useImporter } from './importer.js';
import { load } from './load.js';

const { run, exported, eventsIn, gateway } = useImporter();

const AWKWARD = [
  '=1+1',
  "'=1+1",
  "''@x",
  "'plain",
  '-5',
  '+49 30',
  ' =x',
  'a;=b',
  "a;'=b",
  'a\n@b',
  '\tx',
  '007',
  '7',
  'true',
  '',
  ' ',
  '"',
  'a\r\nb',
  '＝1',
  '{"a":1}',
  '2024-01-01T00:00:00Z',
];
const FIELDS = [
  ...STANDARD_FIELDS,
  { name: 'code', type: 'STRING', required: false },
  { name: 'n', type: 'INTEGER', required: false },
  { name: 'ok', type: 'BOOLEAN', required: false },
] as const;

test('a log exported as CSV and imported again has the same events, in a new log and in its own', async () => {
  const events = AWKWARD.map((text, i) => ({
    receivedAt: `2024-01-01T00:00:${10 + i}.000001Z`,
    fields: {
      message: `m${i}`,
      actor: text,
      code: text,
      ...(i % 3 && { n: 5 - i, ok: i > 9, timestamp: '2023-05-05T05:05:05Z' }),
    },
  }));
  await gateway().data(
    `mutation ($fields: [FieldInput!], $events: [EventInput!]!) {
      createLog(input: { name: "first", fields: $fields }) { name }
      logEvents(log: "first", events: $events) { count }
    }`,
    { fields: FIELDS, events },
  );
  const csv = await exported('first', 'csv');
  expect(csv).toContain(",'=1+1,");
  await run('second', csv);
  await gateway().data('mutation { updateLog(log: "second", input: { timeField: "received_at" }) { id } }');
  expect(await eventsIn('second')).toEqual(await eventsIn('first'));
  expect(await run('first', csv)).toMatchObject({ count: 0, present: AWKWARD.length });
});

test('any values come back from our CSV as they were', async () => {
  const text = fc.oneof(
    fc.constantFrom(...AWKWARD),
    fc.string({ unit: fc.constantFrom(...'\'=+-@;,|"\t\r\n 1a\\'), maxLength: 8 }),
    fc.string({ unit: 'grapheme' }),
  );
  const event = fc.record(
    { message: text, code: text, n: fc.maxSafeInteger(), ok: fc.boolean() },
    { requiredKeys: ['message'] },
  );
  const property = fc.asyncProperty(fc.array(event, { minLength: 1 }), async (events) => {
    async function* pages() {
      yield events.map((fields) => ({ received_at: '2024-01-01T00:00:00.000000Z', ...fields }));
    }
    let csv = '';
    for await (const piece of csvOfEvents(FIELDS, pages())) csv += piece;
    expect((await load(csv, { piece: 50 })).stored).toEqual(events);
  });
  await fc.assert(property, { seed: 18, numRuns: 150 });
});
