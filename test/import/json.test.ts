import fc from 'fast-check';
import iconv from 'iconv-lite';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readRecords } from '../../src/import/formats/read.js';
import { NODE } from '../../src/import/node/platform.js';
import { load, ndjson } from './load.js';

const RECORDS = [
  { time: '2024-03-02T17:05:00Z', actor: 'Zoë', n: 3, zip: '12345', user: { id: 1, roles: ['a'] } },
  { time: '2024-03-13T08:33:21Z', actor: 'a "b": c', n: null, zip: '007', user: { id: 2, roles: [] } },
];
// prettier-ignore
const EVENTS = [
  { timestamp: '2024-03-02T17:05:00.000000Z', actor: 'Zoë', n: 3, zip: '12345', user_id: 1, user_roles: '["a"]' },
  { timestamp: '2024-03-13T08:33:21.000000Z', actor: 'a "b": c', zip: '007', user_id: 2, user_roles: '[]' },
];
const pretty = (value: unknown) => JSON.stringify(value, null, 2);

const LAYOUTS: [string, string][] = [
  ['NDJSON', ndjson(RECORDS)],
  ['NDJSON with commas', RECORDS.map((record) => `${JSON.stringify(record)},\n`).join('')],
  ['a list', JSON.stringify(RECORDS)],
  ['an indented list', pretty(RECORDS)],
  ['a list with a last comma', pretty(RECORDS).replace(/\n]$/, ',\n]')],
  ['indented objects in a row', RECORDS.map(pretty).join('\n')],
  ['a wrapper', pretty({ count: 2, status: 'ok', events: RECORDS, next: null })],
  ['a wrapper with a name of its own', JSON.stringify({ signIns: RECORDS })],
  ['a nested wrapper', JSON.stringify({ errors: [], result: { page: RECORDS } })],
  ['wrappers in a row', RECORDS.map((record) => JSON.stringify({ Records: [record] })).join('')],
  ['a wrapper on each line', ndjson([{ Records: [] }, ...RECORDS.map((record) => ({ Records: [record] }))])],
];

describe.each(LAYOUTS)('%s gives the same events', (_layout, text) => {
  test.each<[string, string | Buffer]>([
    ['as it is', text],
    ['with a byte-order mark', `\ufeff${text}`],
    ['in UTF-16', iconv.encode(text, 'utf-16le', { addBOM: true })],
    ['gzipped', gzipSync(text)],
    ['with CRLF and empty lines', `\r\n${text.replaceAll('\n', '\r\n\r\n')}\r\n`],
    ['with CR', text.replaceAll('\n', '\r')],
  ])('%s', async (_kind, content) => {
    expect((await load(content)).events).toEqual(EVENTS);
    expect((await load(content, { piece: 3 })).events).toEqual(EVENTS);
  });
});

describe.each<[string, (rows: string[]) => string]>([
  ['NDJSON', (rows) => rows.join('\n')],
  ['a list', (rows) => `[${rows.join(',\n')}]`],
])('in %s', (_layout, file) => {
  test('numbers that a double cannot hold keep their digits, at any depth', async () => {
    const rows = [
      '{"id":9007199254740993,"n":9007199254740991}',
      '{"id":1,"l":[0.12345678901234567890,1e999]}',
    ];
    expect((await load(file(rows))).events).toEqual([
      { id: '9007199254740993', n: 9007199254740991 },
      { id: '1', l: '[0.12345678901234567890,1e999]' },
    ]);
  });

  test('a repeated key loses no value', async () => {
    const { events, notices } = await load(file(['{"a":"x"}', '{"a":"y","a":"z","__proto__":{"b":"c"}}']));
    expect(events[1]).toEqual({ a: 'y', a_2: 'z', proto_b: 'c' });
    expect(notices).toMatch(/key "a" twice/);
  });

  test('what PostgreSQL cannot hold is replaced, with a notice', async () => {
    const { events, notices } = await load(file(['{"a":"\\u0000"}', '{"a":"\\ud800"}']));
    expect(events).toEqual([{ a: '\u2400' }, { a: '\ufffd' }]);
    expect(notices).toMatch(/U\+0000/);
  });

  test('any text comes through unaltered', async () => {
    const text = fc.string({ unit: fc.constantFrom(...'a":,{}[]\\\n\r\t\ufeff\u2028é😀') });
    const property = fc.asyncProperty(
      fc.array(fc.record({ a: text, b: text }), { minLength: 2 }),
      async (records) => {
        const { events } = await load(file(records.map((record) => JSON.stringify(record))), { piece: 7 });
        expect(events).toEqual(records);
      },
    );
    await fc.assert(property, { seed: 6, numRuns: 60 });
  });

  test.each([
    ['{"a":NaN}', /line 2: .*NaN/],
    ["{'a':1}", /line 2: .*double quotes/],
    ['{"a":"C:\\Users"}', /line 2: .*backslash/],
    ['{"a":1 "b":2}', /line 2: .*"b" stands where a comma should/],
    ['{"a":}', /line 2: .*where a value should/],
    ['{"a":"b', /line 2: .*cut short/],
    ['7', /not a JSON object/],
    [`{"a":${'['.repeat(300)}${']'.repeat(300)}}`, /line 2: .*200 levels/],
    [JSON.stringify({ a: 'é'.repeat(600_000) }), /line 2.*"a": .*1 MiB/],
  ])('a bad second record is refused with its cause (%#)', async (row, message) => {
    await expect(load(file(['{"a":"b"}', row]))).rejects.toThrow(message);
  });
});

test.each([
  ['a comment', '// exported\n[{"a":1}]', /line 1: A comment/],
  ['a code fence', '```json\n{"a":1}\n```', /line 1: .*code fence/],
  ['records under their ids', pretty({ x: RECORDS[0], y: RECORDS[1] }), /not a list/],
])('JSON with %s is refused', async (_kind, text, message) => {
  await expect(load(text)).rejects.toThrow(message);
});

test('a record that holds a list is not taken for a wrapper', async () => {
  const order = { time: '2024-03-02T17:05:00Z', action: 'buy', items: [{ sku: 1 }, { sku: 2 }] };
  for (const text of [pretty(order), ndjson([order, order])]) {
    expect((await load(text)).events[0]).toMatchObject({ action: 'buy', items: '[{"sku":1},{"sku":2}]' });
  }
});

test("a wrapper's other keys are named, and --records chooses another list or none", async () => {
  const text = JSON.stringify({ events: RECORDS, users: [{ name: 'ann' }] });
  expect((await load(text)).notices).toMatch(/"events".*not imported: "users".*--records/);
  expect((await load(text, { records: 'users' })).events).toEqual([{ name: 'ann' }]);
  expect((await load(text, { records: '.' })).events).toHaveLength(1);
  await expect(load(text, { records: 'nope' })).rejects.toThrow(/no list at "nope"/);
});

test.each([
  ['list', '['],
  ['wrapper', '{"meta":{"tags":["a"]},"anything":['],
])('an endless %s gives records while it is still being read', async (_kind, opening) => {
  const hundred = Buffer.from(`{"note":"${'x'.repeat(990)}"},`.repeat(100));
  let [written, taken, mostHeld] = [0, 0, 0];
  async function* endless() {
    for (yield Buffer.from(opening); ; written += 100) yield hundred;
  }
  for await (const items of readRecords(endless(), { file: 'f', platform: NODE, notice() {} })) {
    mostHeld = Math.max(mostHeld, written - taken);
    if ((taken += items.length) > 12_000) break;
  }
  expect(mostHeld).toBeLessThan(3000);
});
