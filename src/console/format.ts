import type { Zone } from './preferences.js';

const whole = new Intl.NumberFormat('en');
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });

export function formatCount(count: number): string {
  return whole.format(count);
}

export function shortCount(count: number): string {
  return count < 10_000 ? whole.format(count) : compact.format(count);
}

/** `2024-02-29 13:05:09.123`, on the clock of that zone. */
export function clockTime(time: string | number, zone: Zone): string {
  const date = new Date(time);
  const shift = zone === 'utc' ? 0 : date.getTimezoneOffset() * 60_000;
  return new Date(date.getTime() - shift).toISOString().slice(0, -1).replace('T', ' ');
}

/** The same, without the parts at its end that are zero. */
export function shortTime(time: string | number, zone: Zone): string {
  return clockTime(time, zone).replace(/(:00)?\.000$/, '');
}

export function timeSpan(start: string | number, end: string | number, zone: Zone): string {
  const [from, to] = [shortTime(start, zone), shortTime(end, zone)];
  return `${from} – ${from.slice(0, 10) === to.slice(0, 10) ? to.slice(11) : to}`;
}

/** `UTC`, `EST` or `GMT+5:30`. */
export function zoneName(zone: Zone, time: string | number = Date.now()): string {
  if (zone === 'utc') return 'UTC';
  const parts = new Intl.DateTimeFormat('en', { timeZoneName: 'short' }).formatToParts(new Date(time));
  return parts.find((part) => part.type === 'timeZoneName')?.value ?? 'local';
}
