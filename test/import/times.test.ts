import { describe, expect, test } from 'vitest';
import { zoneNamed } from '../../src/import/time/zone.js';
import { load, ndjson } from './load.js';

const table = (...times: string[]) => `time,actor\n${times.map((time) => `"${time}",ann\n`).join('')}`;
const timesOf = async (text: string, flags?: object) => (await load(text, flags)).receivedAt;

test.each([
  '2024-03-13T20:33:21Z',
  '2024-03-13T22:33:21+02:00',
  '2024-03-13 15:33:21 -0500',
  '2024-03-13 20:33:21+00',
  '2024-03-13 20:33:21',
  '2024-03-13 20:33:21,000',
  '2024-03-13 20:33:21 +0000 UTC',
  '2024-03-13T21:33:21+01:00[Europe/Berlin]',
  '2024/3/13 20:33:21',
  '20240313T203321Z',
  '20240313203321',
  '3/13/2024 8:33:21 PM',
  '3/13/24, 8:33:21\u202fpm',
  '13/03/2024 20:33:21',
  '13.03.2024 20:33:21',
  '13-Mar-2024 20:33:21',
  'Mar 13, 2024, 8:33:21 PM',
  'March 13th, 2024 at 4:33:21 PM EDT',
  'Wed, 13 Mar 2024 20:33:21 GMT',
  'Wed Mar 13 20:33:21 UTC 2024',
  'Wed Mar 13 2024 21:33:21 GMT+0100 (Central European Standard Time)',
  '13/Mar/2024:13:33:21 -0700',
  '1710362001',
  '1710362001.0',
  '1710362001000',
  '1710362001000000',
  '1710362001000000000',
  '/Date(1710362001000)/',
])('%s is read as the time that it is', async (time) => {
  const { events, receivedAt } = await load(table(time));
  expect(events).toEqual([{ timestamp: '2024-03-13T20:33:21.000000Z', actor: 'ann' }]);
  expect(receivedAt).toEqual(['2024-03-13T20:33:21.000000Z']);
});

test('midnight and noon on a twelve-hour clock are told apart', async () => {
  const times = await timesOf(table('3/13/2024 12:05 PM', '3/13/2024 12:05 AM'));
  expect(times).toEqual(['2024-03-13T00:05:00.000000Z', '2024-03-13T12:05:00.000000Z']);
});

test('microseconds are kept, and the loss of finer digits is told', async () => {
  const { receivedAt, notices } = await load('{"ts":1710362001.123456}\n{"ts":1710362002123456789}');
  expect(receivedAt).toEqual(['2024-03-13T20:33:21.123456Z', '2024-03-13T20:33:22.123456Z']);
  expect(notices).toMatch(/microsecond/);
});

describe('day and month', () => {
  test('are settled by any one date, wherever it is', async () => {
    const { receivedAt, notices } = await load(table('01/02/2024', '25/02/2024'));
    expect(receivedAt![0]).toBe('2024-02-01T00:00:00.000000Z');
    expect(notices).toMatch(/day first/);
    expect((await timesOf(table('01/02/2024', '02/25/2024')))![0]).toBe('2024-01-02T00:00:00.000000Z');
  });

  test('are never guessed: the message names the flag that settles them', async () => {
    await expect(load(table('01/02/2024'))).rejects.toThrow(/line 2: .*"01\/02\/2024".*--date-order mdy/);
    expect(await timesOf(table('01/02/2024'), { dateOrder: 'dmy' })).toEqual(['2024-02-01T00:00:00.000000Z']);
    expect(await timesOf(table('24/02/01'), { dateOrder: 'ymd' })).toEqual(['2024-02-01T00:00:00.000000Z']);
  });

  test('are not taken for granted where the year could come first', async () => {
    const spark = '17/06/09 20:10:40 INFO Handlers for [TERM, INT]\n17/06/10 20:10:41 INFO Users: yarn, curi';
    await expect(load(spark)).rejects.toThrow(/line 1: .*the day or the year/);
    expect((await timesOf(spark, { dateOrder: 'ymd' }))![0]).toBe('2017-06-09T20:10:40.000000Z');
    expect((await timesOf(table('17/06/09', '18/06/09')))![0]).toBe('2009-06-17T00:00:00.000000Z');
  });

  test('may not change places within the input', async () => {
    await expect(load(table('25/02/2024', '02/26/2024'))).rejects.toThrow(/line 2: .*line 3/);
  });
});

describe('a time with no zone', () => {
  test('is UTC, with a notice that names the flag', async () => {
    expect((await load(table('2024-03-13 08:00'))).notices).toMatch(/read as UTC.*--timezone/);
  });

  test('follows --timezone across both changes of the clocks, while one with a zone keeps it', async () => {
    const local = [
      '2024-01-15 12:00',
      '2024-03-31 01:59',
      '2024-03-31 03:00',
      '2024-10-27 02:30',
      '2024-10-27 03:00',
    ];
    const times = await timesOf(table(...local, '2024-12-01T00:00Z'), {
      timezone: zoneNamed('Europe/Berlin'),
    });
    expect(times!.map((time) => time.slice(11, 16))).toEqual([
      '11:00',
      '00:59',
      '01:00',
      '00:30',
      '02:00',
      '00:00',
    ]);
  });

  test('is refused if its short name has several meanings', async () => {
    await expect(load(table('2024-03-13 08:00 IST'))).rejects.toThrow(/--timezone/);
    const times = await timesOf(table('2024-03-13 08:00 IST'), { timezone: zoneNamed('+05:30') });
    expect(times).toEqual(['2024-03-13T02:30:00.000000Z']);
    expect(zoneNamed('BST')).toBeUndefined();
  });
});

test.each([
  ['2024-02-30T00:00:00Z', /line 3, "time": .*does not exist/],
  ['yesterday', /line 3, "time": "yesterday" is not a time/],
  ['133548356010000000', /line 3, "time": .* is not a time/],
  ['45364.35', /line 3, "time": .*spreadsheet/],
  ['1.71036E+12', /line 3, "time": .*spreadsheet/],
  ['', /line 3, "time": It has no time.*--receive-now/],
])('the time %j is refused with its line and column', async (time, message) => {
  await expect(load(table('2024-03-13T08:00:00Z', time))).rejects.toThrow(message);
});

test('a time column that cannot be read is not passed over', async () => {
  await expect(load(table('13. März 2024'))).rejects.toThrow(/line 2, "time": .*--map time_text=/);
  const { events } = await load(table('13. März 2024'), { map: [['time_text', 'time']] });
  expect(events).toEqual([{ time_text: '13. März 2024', actor: 'ann' }]);
});

test('a column that is only named like a time stays an ordinary field', async () => {
  const { events, receivedAt } = await load('actor,time\nann,35\n');
  expect([events, receivedAt]).toEqual([[{ actor: 'ann', time: 35 }], undefined]);
});

test('a date column and a time column are joined', async () => {
  const { events } = await load('Date,Time,User\n13/03/2024,8:33 PM,ann\n');
  expect(events).toEqual([{ timestamp: '2024-03-13T20:33:00.000000Z', user: 'ann' }]);
});

test('of two time columns the surer one is the timestamp, and the other is a field', async () => {
  const { events } = await load(ndjson([{ created: '2020-01-01T00:00:00Z', time: 1710362001 }]));
  expect(events).toEqual([
    { timestamp: '2024-03-13T20:33:21.000000Z', created: '2020-01-01T00:00:00.000000Z' },
  ]);
});

test('two time columns whose names differ only in their unit are both kept', async () => {
  const { events } = await load('time,time_ms\n2024-03-13T20:33:21Z,1710362001500\n');
  expect(events).toEqual([{ timestamp: '2024-03-13T20:33:21.000000Z', time_ms: 1710362001500 }]);
});

test('a column of times under another name is taken, with a notice, but not an expiry', async () => {
  const { receivedAt, notices } = await load('expires,Logged In\n2030-01-01 00:00,2024-03-13 08:00\n');
  expect(receivedAt).toEqual(['2024-03-13T08:00:00.000000Z']);
  expect(notices).toMatch(/"Logged In" was taken for the time/);
});

test('files that name their time differently are merged in time order', async () => {
  const { events } = await load(['Date,actor\n2024-03-14,b\n', ndjson([{ ts: 1710362001, Actor: 'a' }])]);
  expect(events.map(({ actor }) => actor)).toEqual(['a', 'b']);
});
