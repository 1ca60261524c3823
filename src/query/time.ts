import { AuditError, quote } from '../errors.js';
import type { Instant } from './fields.js';

export interface Window {
  start?: Instant;
  /** Exclusive. */
  end?: Instant;
}

/** What a written time names: every instant that agrees with its digits. Both ends are inclusive. */
export interface Period {
  readonly first: Instant;
  readonly last: Instant;
}

export const DAY_MS = 24 * 60 * 60 * 1000;

const EARLIEST = '0001-01-01T00:00:00.000000Z';
const LATEST = '9999-12-31T23:59:59.999999Z';
const EARLIEST_MS = Date.parse(EARLIEST);
const LATEST_MS = Date.parse(LATEST);

const TIME =
  /^(\d{4})-(\d\d?)-(\d\d?)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?(?: ?(?:[Zz]|([+-])(\d\d)(?::?(\d\d))?))?)?$/;
const DATE_ALONE = /^[\d-]+$/;
const DURATION = /^(\d+) ?([a-z]+)$/;

const UNITS: readonly { names: RegExp; seconds?: number; months?: number }[] = [
  { names: /^(s|secs?|seconds?)$/, seconds: 1 },
  { names: /^(mi|mins?|minutes?)$/, seconds: 60 },
  { names: /^(h|hrs?|hours?)$/, seconds: 3600 },
  { names: /^(d|da|days?)$/, seconds: 86_400 },
  { names: /^(w|weeks?)$/, seconds: 7 * 86_400 },
  { names: /^(mo|mon|months?)$/, months: 1 },
  { names: /^(y|years?)$/, months: 12 },
];

export function instantOf(ms: number): Instant {
  return `${new Date(ms).toISOString().slice(0, -1)}000Z`;
}

/** Microseconds since 1970. */
export function toMicros(instant: Instant): bigint {
  return BigInt(millisOf(instant)) * 1000n + BigInt(instant.slice(23, 26));
}

export function fromMicros(micros: bigint): Instant {
  const rest = ((micros % 1000n) + 1000n) % 1000n;
  const upToMillis = new Date(Number((micros - rest) / 1000n)).toISOString().slice(0, -1);
  return `${upToMillis}${String(rest).padStart(3, '0')}Z`;
}

/** Undefined past the year 9999. */
export function justAfter(instant: Instant): Instant | undefined {
  return instant === LATEST ? undefined : fromMicros(toMicros(instant) + 1n);
}

/** Undefined before the year 1. */
export function justBefore(instant: Instant): Instant | undefined {
  return instant === EARLIEST ? undefined : fromMicros(toMicros(instant) - 1n);
}

/** The first instant of a written date or time. Undefined if it is misspelt or does not exist. */
export function parseInstant(text: string): Instant | undefined {
  const parts = TIME.exec(text);
  return parts ? firstInstant(parts) : undefined;
}

export function parsePeriod(text: string): Period | undefined {
  const parts = TIME.exec(text);
  const first = parts && firstInstant(parts);
  if (!parts || !first) return undefined;
  const [, , , , hour, , second, fraction = ''] = parts;
  const known = hour === undefined ? 10 : second === undefined ? 16 : 20 + Math.min(fraction.length, 6);
  return { first, last: first.slice(0, known) + LATEST.slice(known) };
}

/** Whether the text is spelt like a time, even one that does not exist. */
export function looksLikeTime(text: string): boolean {
  return TIME.test(text);
}

/** Reads the `start` and `end` arguments: each is a date, a time, or a duration back from `now`. */
export function resolveWindow(
  start: string | null | undefined,
  end: string | null | undefined,
  now: Instant,
): Window {
  const window: Window = {};
  if (start != null) window.start = readBound('start', start, now).first;
  if (end == null) return window;

  const period = readBound('end', end, now);
  const includesDay = DATE_ALONE.test(end.trim());
  if (window.start !== undefined && window.start > (includesDay ? period.last : period.first)) {
    throw new AuditError(
      'BAD_USER_INPUT',
      `The start ${quote(start!)} is after the end ${quote(end)}. Swap them, or leave one out.`,
      { argument: 'start' },
    );
  }
  const exclusive = includesDay ? justAfter(period.last) : period.first;
  if (exclusive !== undefined) window.end = exclusive;
  return window;
}

function readBound(name: 'start' | 'end', text: string, now: Instant): Period {
  const trimmed = text.trim();
  const past = durationBefore(now, trimmed);
  const period = past === undefined ? parsePeriod(trimmed) : { first: past, last: past };
  if (period) return period;
  const problem = looksLikeTime(trimmed)
    ? 'does not exist. Check the month, the day and the time.'
    : 'is not a time. Give a date (2025-01-31), a time (2025-01-31T09:30:00Z) or a duration back from now ' +
      '(90s, 15min, 24h, 7d, 2w, 3mo, 1y).';
  throw new AuditError('BAD_USER_INPUT', `The ${name} ${quote(text)} ${problem}`, { argument: name });
}

function durationBefore(now: Instant, text: string): Instant | undefined {
  const [, digits, name = ''] = DURATION.exec(text) ?? [];
  const unit = UNITS.find(({ names }) => names.test(name));
  if (!unit) return undefined;
  const count = Number(digits);
  const ms = unit.months
    ? monthsBefore(millisOf(now), count * unit.months)
    : millisOf(now) - count * unit.seconds! * 1000;
  // NaN, from a count too large for a Date, also fails this test.
  return ms >= EARLIEST_MS ? instantOf(ms).slice(0, 23) + now.slice(23) : EARLIEST;
}

/** A month before 31 March is the last day of February. */
function monthsBefore(ms: number, months: number): number {
  const date = new Date(ms);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() - months, 1);
  return date.setUTCDate(Math.min(day, daysIn(date.getUTCFullYear(), date.getUTCMonth() + 1)));
}

function firstInstant(parts: RegExpExecArray): Instant | undefined {
  const [, year = '', month = '', day = '', hour = '00', minute = '00', second = '00'] = parts;
  const [fraction = '', sign, zoneHour = '00', zoneMinute = '00'] = parts.slice(7);
  if (+month < 1 || +month > 12 || +day < 1 || +day > daysIn(+year, +month)) return undefined;
  if (+hour > 23 || +minute > 59 || +second > 60 || +zoneHour > 23 || +zoneMinute > 59) return undefined;

  let upToMinute = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}T${hour}:${minute}`;
  if (sign !== undefined || year === '0000') {
    const offset = (sign === '-' ? -1 : 1) * (+zoneHour * 60 + +zoneMinute) * 60_000;
    const ms = Date.parse(`${upToMinute}Z`) - offset;
    if (ms < EARLIEST_MS || ms > LATEST_MS) return undefined;
    upToMinute = instantOf(ms).slice(0, 16);
  }
  // RFC 3339 allows a leap second at the end of a UTC day. It becomes that day's last instant.
  if (second === '60') return upToMinute.endsWith('T23:59') ? upToMinute + LATEST.slice(16) : undefined;
  return `${upToMinute}:${second}.${fraction.slice(0, 6).padEnd(6, '0')}Z`;
}

function daysIn(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

function millisOf(instant: Instant): number {
  return Date.parse(`${instant.slice(0, 23)}Z`);
}
