import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  fromMicros,
  instantOf,
  parseInstant,
  parsePeriod,
  resolveWindow,
  toMicros,
} from '../../src/query/time.js';

const NOW = '2024-03-31T12:00:00.000123Z';

test.each([
  ['2024-8-2', '2024-08-02T00:00:00.000000Z', '2024-08-02T23:59:59.999999Z'],
  ['2024-02-29T01:02', '2024-02-29T01:02:00.000000Z', '2024-02-29T01:02:59.999999Z'],
  ['2024-02-29t01:02:03z', '2024-02-29T01:02:03.000000Z', '2024-02-29T01:02:03.999999Z'],
  ['2024-02-29 01:02:03.5', '2024-02-29T01:02:03.500000Z', '2024-02-29T01:02:03.599999Z'],
  ['2024-02-29T01:02:03.123456999Z', '2024-02-29T01:02:03.123456Z', '2024-02-29T01:02:03.123456Z'],
  ['2024-03-01T01:02+05:30', '2024-02-29T19:32:00.000000Z', '2024-02-29T19:32:59.999999Z'],
  ['2023-12-31T23:00:00-0200', '2024-01-01T01:00:00.000000Z', '2024-01-01T01:00:00.999999Z'],
  ['0042-01-01T00:00+01', '0041-12-31T23:00:00.000000Z', '0041-12-31T23:00:59.999999Z'],
  ['2016-12-31T23:59:60Z', '2016-12-31T23:59:59.999999Z', '2016-12-31T23:59:59.999999Z'],
])('%s runs from %s to %s', (text, first, last) => {
  expect(parsePeriod(text)).toEqual({ first, last });
  expect(parseInstant(text)).toBe(first);
});

test.each([
  ...['2023-02-29', '1900-02-29', '2024-04-31', '2024-13-01', '2024-00-10', '2024-01-00', '0000-01-01'],
  ...['2024-01-01T24:00', '2024-01-01T01:60', '2024-01-01T01:02:60', '2024-01-01T01:02+24:00'],
  ...['0001-01-01T00:00+01:00', '9999-12-31T23:30-01:00', '2024', '2024-01-01T', '2024-01-01\n', ''],
])('%j is not a time', (text) => expect(parseInstant(text)).toBeUndefined());

test('instants agree with Date, and survive the trip through microseconds', () => {
  const date = fc.date({ min: new Date('0001-01-02'), max: new Date('9999-12-30'), noInvalidDate: true });
  fc.assert(
    fc.property(date, fc.bigInt(0n, 999n), (at, extra) => {
      const micros = BigInt(at.getTime()) * 1000n + extra;
      expect(toMicros(fromMicros(micros))).toBe(micros);
      expect(parseInstant(at.toISOString())).toBe(instantOf(at.getTime()));
      const local = at.toISOString().replace('Z', '-09:30');
      expect(parseInstant(local)).toBe(instantOf(Date.parse(local)));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.each([
  ['0d', NOW],
  ['90s', '2024-03-31T11:58:30.000123Z'],
  ['15min', '2024-03-31T11:45:00.000123Z'],
  ['24 hours', '2024-03-30T12:00:00.000123Z'],
  ['2w', '2024-03-17T12:00:00.000123Z'],
  ['1mo', '2024-02-29T12:00:00.000123Z'],
  ['1year', '2023-03-31T12:00:00.000123Z'],
  ['5000y', '0001-01-01T00:00:00.000000Z'],
  [`${'9'.repeat(30)}mo`, '0001-01-01T00:00:00.000000Z'],
])('the duration %s goes back to %s', (duration, start) => {
  expect(resolveWindow(duration, null, NOW)).toEqual({ start });
});

test('an end is exclusive, but a date alone includes its day', () => {
  expect(resolveWindow(null, '2024-02-29T10:00Z', NOW)).toEqual({ end: '2024-02-29T10:00:00.000000Z' });
  expect(resolveWindow(null, '2024-02-29', NOW)).toEqual({ end: '2024-03-01T00:00:00.000000Z' });
  expect(resolveWindow(null, '9999-12-31', NOW)).toEqual({});
  expect(resolveWindow('0d', '0d', NOW)).toEqual({ start: NOW, end: NOW });
});

test.each([
  ['2024-03-01', '2024-02-29', 'is after the end'],
  ['1d', '7d', 'is after the end'],
  ['5m', null, '15min, 24h, 7d, 2w, 3mo'],
  [null, '2023-02-29', 'The end "2023-02-29" does not exist'],
])('the window from %s to %s is refused', (start, end, text) => {
  expect(() => resolveWindow(start, end, NOW)).toThrow(
    expect.objectContaining({ code: 'BAD_USER_INPUT', message: expect.stringContaining(text) }),
  );
});
