import { describe, expect, test } from 'vitest';
import { zoneNamed } from '../../src/import/time/zone.js';
import { read } from './cases.js';
import { load } from './load.js';

describe.each([
  'import/day2.ndjson',
  'import/entra.json',
  'import/codes1.csv',
  'import/rfc5424.log',
  'import-more/windows.xml',
])('zero bytes in %s', (name) => {
  const text = read(name);
  const zeros = '\0'.repeat(5000);
  test.each([
    ['at the start', zeros + text],
    ['after a line', text.replace('\n', `\n${zeros}`)],
    ['in place of a line break', text.replace(/\r?\n/, zeros)],
    ['at the end', text + zeros],
  ])('%s give the clean result, and a notice', async (_, damaged) => {
    const { stored, notices } = await load(damaged, { piece: 999 });
    expect(stored).toEqual((await load(text)).stored);
    expect(notices).toMatch(/zero bytes/);
  });
});

test('a record that zero bytes cut short is named, and the others are read', async () => {
  const { events, notices } = await load(`{"a":1}\n{"a":${'\0'.repeat(99)}{"a":3}\n`);
  expect(events).toEqual([{ a: 1 }, { a: 3 }]);
  expect(notices).toMatch(/cut line 2 short/);
});

describe('JSON that is still open', () => {
  const record = '{"actor":"ann","action":"login","tags":["a"]}';
  test.each([`[${record},${record}`, `[\n${record},\n${record},\n`, `{"Records":[${record},${record},`])(
    '%j is read',
    async (text) => {
      const { events, notices } = await load(text);
      expect([events.length, notices]).toEqual([2, expect.stringMatching(/still open/)]);
    },
  );

  test.each([`[${record},${record.slice(0, -2)}`, record.slice(0, -2), `[${record},"a`])(
    '%j is refused, since a record was cut',
    async (text) => {
      await expect(load(text)).rejects.toThrow(/cut short/);
    },
  );
});

describe('a time in the future', () => {
  const table = (...times: string[]) => `time,actor\n${times.map((time) => `${time},ann\n`).join('')}`;

  test('is kept, and its event is received with the newest of the others', async () => {
    const { events, receivedAt, notices } = await load(table('2999-01-01', '2024-03-13', '2024-03-12'));
    expect(events.map(({ timestamp }) => timestamp.slice(0, 10))).toEqual([
      '2024-03-12',
      '2024-03-13',
      '2999-01-01',
    ]);
    expect(receivedAt!.map((time) => time.slice(0, 10))).toEqual(['2024-03-12', '2024-03-13', '2024-03-13']);
    expect(notices).toMatch(/line 2: .*in the future/);
  });

  test('is refused if most are, or if it may be a local time', async () => {
    await expect(load(table('2999-01-01', '2999-01-02', '2024-03-12'))).rejects.toThrow(/line 2: .*future/);
    const local = new Date(Date.now() + 7_200_000).toISOString().slice(0, 19);
    await expect(load(table('2024-03-12', '2024-03-13', local))).rejects.toThrow(/line 4.*--timezone/);
  });
});

describe('the hour that comes twice', () => {
  const CLOCKS = ['00:50', '01:10', '01:50', '01:49:30', '01:05', '01:40', '02:10'];
  const IN_UTC = ['04:50', '05:10', '05:50', '05:49', '06:05', '06:40', '07:10'];
  const options = { timezone: zoneNamed('America/New_York'), year: 2025 };
  const line = (i: number) => `Nov  2 ${CLOCKS[i]!.padEnd(8, ':00')} h app: ${i}\n`;
  async function timesOf(...files: number[][]) {
    const { events, notices } = await load(
      files.map((order) => order.map(line).join('')),
      options,
    );
    expect(notices).toMatch(/hour came twice/);
    return events.toSorted((a, b) => a.message - b.message).map(({ timestamp }) => timestamp.slice(11, 16));
  }

  test.each([
    ['oldest', [0, 1, 2, 3, 4, 5, 6]],
    ['newest', [6, 5, 4, 3, 2, 1, 0]],
  ])('is told apart in a file with its %s record first', async (_, order) => {
    expect(await timesOf(order)).toEqual(IN_UTC);
  });

  test('is the first in a file with no order, and from one file to the next', async () => {
    expect(await timesOf([0, 6, 2, 4, 5])).toEqual(['04:50', '05:50', '05:05', '05:40', '07:10']);
    expect(await timesOf([0, 2], [4])).toEqual(['04:50', '05:50', '05:05']);
  });
});
