import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readRecords } from '../../src/import/formats/read.js';
import { NODE } from '../../src/import/node/platform.js';
import { sharedData } from '../support/index.js';
import { load } from './load.js';

const ROWS = [
  ['timestamp', 'actor', 'tenant_id', 'message', 'attempts', 'badge'],
  ['2024-03-13T08:33:21Z', 'José Müller', 'acme', 'Signed in, from the café; twice', '3', '007'],
  ['2024-03-02T17:05:00Z', 'Dennis', 'ingen', 'Said "please" – €5', '-1250', '042'],
];
// prettier-ignore
const EVENTS = [
  { timestamp: '2024-03-02T17:05:00.000000Z', actor: 'Dennis', tenant_id: 'ingen', message: 'Said "please" – €5', attempts: -1250, badge: '042' },
  { timestamp: '2024-03-13T08:33:21.000000Z', actor: 'José Müller', tenant_id: 'acme', message: 'Signed in, from the café; twice', attempts: 3, badge: '007' },
];
const CLEAN = stringify(ROWS);
const headed = (header: string[]) => stringify([header, ...ROWS.slice(1)]);

async function recordsOf(content: string | Buffer) {
  const records = [];
  for await (const items of readRecords(Readable.from([Buffer.from(content)]), {
    file: 'f',
    platform: NODE,
    notice() {},
  })) {
    records.push(...items.map(({ record }) => record));
  }
  return records;
}

describe('a table reads like the clean one when it is saved with', () => {
  test.each<[string, string | Buffer, RegExp?]>([
    ['nothing changed', CLEAN],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['two byte-order marks', `\ufeff\ufeff${CLEAN}`],
    ['UTF-16 LE', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
    ['UTF-16 BE', iconv.encode(CLEAN, 'utf-16be', { addBOM: true })],
    ['UTF-32', iconv.encode(CLEAN, 'utf-32le', { addBOM: true })],
    ['gzip', gzipSync(CLEAN)],
    ['gzip twice', gzipSync(gzipSync(CLEAN))],
    ['semicolons', stringify(ROWS, { delimiter: ';' })],
    ['tabs', stringify(ROWS, { delimiter: '\t' })],
    ['tabs and no quoting', ROWS.map((row) => row.join('\t')).join('\n')],
    ['bars', stringify(ROWS, { delimiter: '|' })],
    ['spaces after the commas', stringify(ROWS, { delimiter: ', ', quoted: true })],
    ['every cell quoted', stringify(ROWS, { quoted: true })],
    ['a sep= line', `sep=^\r\n${stringify(ROWS, { delimiter: '^' })}`],
    ['a #TYPE line', `#TYPE System.Management.Automation.PSCustomObject\n${CLEAN}`],
    ['a title', `Audit report\n\n${CLEAN}`, /header is line 3.*"Audit report"/],
    ['a padded title', `Audit report,,,,,\nMade:,2024-04-01,,,,\n,,,,,\n${CLEAN}`, /header is line 4/],
    ['a title as wide as the table', `Report,of,the,first,quarter,only\n${CLEAN}`, /header is line 2/],
    ['empty rows', `\n\n${CLEAN.replaceAll('\n', '\n\n,,,,,\n  \n')}`],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['CR CR LF', CLEAN.replaceAll('\n', '\r\r\n')],
    ['mixed line endings', CLEAN.replace('\n', '\r\n')],
    ['no last line ending', CLEAN.trimEnd()],
    ['a Ctrl-Z at the end', `${CLEAN}\x1a`],
    ['a comma at the end of each row', CLEAN.replaceAll('\n', ',\n')],
    ['the header repeated', stringify([ROWS[0], ROWS[1], ROWS[0], ROWS[2]]), /header is repeated/],
    [
      'other case and spacing',
      headed([' Time Stamp', 'ACTOR', 'Tenant ID', 'Message ', 'Attempts', 'BADGE']),
    ],
    ['camel case', headed(['eventTime', 'actor', 'tenantId', 'message', 'attempts', 'badge'])],
  ])('%s', async (_kind, content, notice) => {
    for (const piece of [65_536, 1]) {
      const { events, notices } = await load(content, { piece });
      expect(events).toEqual(EVENTS);
      expect(notices).toMatch(piece === 1 && notice ? /./ : (notice ?? /^$/));
    }
  });
});

describe('a table is refused, with the place and the cause, when it has', () => {
  const russian = 'actor,action\nann,x\nПётр Иванов,вход\n';
  test.each<[string, string | Buffer, RegExp]>([
    ['a row that is too long', 'actor,action\n"a\nb",c\nd,e,f\n', /line 4: .*3 cells where the header has 2/],
    ['a row that is too short', 'actor,action,n\na,b,1\nc,d\n', /line 3: .*2 cells where the header has 3/],
    ['a quote that never closes', 'actor,action\na,b\nc,"d\ne,f\n', /line 3: A quote .* not closed/],
    ['a quote that swallows a row', 'actor,action\na,"b\nc,"d"e\nf,g\n', /line 2: The quotes/],
    ['quotes escaped with backslashes', 'actor,action\na,"b \\"c\\" d"\n', /line 2: The quotes/],
    ['no header', CLEAN.slice(CLEAN.indexOf('\n') + 1), /line 1: This looks like data.*--header-line/],
    ['a row of totals', `${CLEAN}Total,,,,3,\n`, /line 4, "timestamp": "Total" is not a time/],
    ['a Cyrillic code page', iconv.encode(russian, 'windows-1251'), /line 3: .*--encoding/],
    ['a Korean code page', iconv.encode('actor\n냇섟볜 별뛴\n', 'cp949'), /--encoding/],
    [
      'a stray byte in UTF-8',
      Buffer.concat([Buffer.from(CLEAN), Buffer.from([0xe9, 10])]),
      /line 4: .*UTF-8/,
    ],
    ['Windows-1252', iconv.encode(CLEAN, 'windows-1252'), /line \d: This is not valid UTF-8.*--encoding/],
    ['UTF-16 and no mark', iconv.encode(CLEAN, 'utf-16le'), /--encoding/],
    ['UTF-16 of plain letters and no mark', iconv.encode('actor,n\nann,1\n', 'utf-16be'), /--encoding/],
    [
      'half of a UTF-16 character',
      iconv.encode(CLEAN, 'utf-16le', { addBOM: true }).subarray(0, -1),
      /cut short/,
    ],
    ['half of its gzip data', gzipSync(CLEAN).subarray(0, -20), /file1: .*cut short/],
    ['only plain text', 'Accepted the key of ann on the second try\n', /neither JSON nor a table/],
    ['the form of a workbook', Buffer.from('PK\x03\x04\x14\0'), /Excel workbook/],
    ['the form of XML', '<?xml version="1.0"?><a/>', /XML/],
  ])('%s', async (_kind, content, message) => {
    await expect(load(content)).rejects.toThrow(message);
  });

  test('another code page, until --encoding names it', async () => {
    const { events } = await load(iconv.encode(russian, 'windows-1251'), { encoding: 'windows-1251' });
    expect(events[1]).toEqual({ actor: 'Пётр Иванов', action: 'вход' });
  });
});

test('a byte that is not UTF-8 is refused at its line, however late it comes', async () => {
  const file = iconv.encode(`actor,n\n${'ann,1\n'.repeat(12_000)}Zoë €,2\n`, 'windows-1252');
  await expect(load(file)).rejects.toThrow(/line 12002: .*--encoding/);
  expect((await load(file, { encoding: 'windows-1252' })).events.at(-1)).toEqual({ actor: 'Zoë €', n: 2 });
});

test('U+FFFD in a UTF-8 file is text like any other', async () => {
  expect((await load('actor,n\na\ufffdb,1\n')).events).toEqual([{ actor: 'a\ufffdb', n: 1 }]);
});

test('a quote inside a plain cell is text, and so are spaces around a value', async () => {
  expect((await load('actor,target\n admin,5" disk\n')).events).toEqual([
    { actor: ' admin', target: '5" disk' },
  ]);
});

test('a column with no name, or with the name of another, is kept', async () => {
  const { events, notices } = await load('actor,,note,note,__proto__,constructor\na,b,c,d,e,f\n');
  expect(events).toEqual([
    { actor: 'a', column_2: 'b', note: 'c', note_2: 'd', proto: 'e', constructor: 'f' },
  ]);
  expect(notices).toMatch(/"note" twice/);
});

test('a row of totals in a table with no times is pointed out', async () => {
  expect((await load('user,logins\nann,3\nTotal,3\n')).notices).toMatch(/Line 3 looks like a total/);
});

test('--header-line settles which row is the header', async () => {
  const { events } = await load('Report,Q1\nuser,door\nann,front\n', { headerLine: 2 });
  expect(events).toEqual([{ user: 'ann', door: 'front' }]);
});

test('any cells that a CSV library writes are read back as they were', async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a1 ,;\t|"\n\r\\é😀') });
  const table = fc.array(fc.tuple(cell, cell), { minLength: 1 });
  const property = fc.asyncProperty(table, fc.constantFrom(',', ';', '\t'), async (rows, delimiter) => {
    const records = rows.map(([action, note], i) => ({ actor: `u${i}`, action, note }));
    const text = stringify(records, { header: true, delimiter, quoted_match: /\r/ });
    expect(await recordsOf(text)).toEqual(records);
  });
  await fc.assert(property, { seed: 6, numRuns: 150 });
});

const spectrum = sharedData('csv-spectrum');

test.skipIf(!spectrum)('the 11 files of csv-spectrum read as their JSON says', async () => {
  const names = readdirSync(join(spectrum!, 'csvs'));
  expect(names).toHaveLength(11);
  for (const name of names) {
    const content = readFileSync(join(spectrum!, 'csvs', name));
    const expected = JSON.parse(readFileSync(join(spectrum!, 'json', name.replace('.csv', '.json')), 'utf8'));
    expect(await recordsOf(content), name).toEqual(expected);
    const { events } = await load(content);
    const asText = events.map((event, i) => Object.keys(expected[i]).map((key) => String(event[key] ?? '')));
    expect(asText, name).toEqual(expected.map(Object.values));
  }
});
