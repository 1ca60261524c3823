import type { Value } from '../query/fields.js';
import { printOperand } from '../query/print.js';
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

/** The same, with fractions of a second only for a span of under a minute. */
export function roughSpan(start: string, end: string, zone: Zone): string {
  const exact = timeSpan(start, end, zone);
  return Date.parse(end) - Date.parse(start) < 60_000 ? exact : exact.replace(/\.\d+/g, '');
}

const zoneFormat = new Intl.DateTimeFormat('en', { timeZoneName: 'short' });

/** `UTC`, `EST` or `GMT+5:30`. It depends on the time, since summer has a name of its own. */
export function zoneName(zone: Zone, time: string | number): string {
  if (zone === 'utc') return 'UTC';
  const parts = zoneFormat.formatToParts(new Date(time));
  return parts.find((part) => part.type === 'timeZoneName')?.value ?? 'local';
}

/** `UTC` or `Europe/Berlin`. */
export function ianaName(zone: Zone): string {
  const { timeZone } = zoneFormat.resolvedOptions();
  return zone === 'utc' || !timeZone || timeZone === 'Etc/Unknown' ? 'UTC' : timeZone;
}

/** `+05:30`, at present. */
export function utcOffset(zone: Zone): string {
  const minutes = zone === 'utc' ? 0 : -new Date().getTimezoneOffset();
  return (minutes < 0 ? '-' : '+') + new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
}

/** As the query that would match the same. Empty for none. */
export function describeRestriction(restriction: Readonly<Record<string, Value | readonly Value[]>>): string {
  const terms = Object.entries(restriction).map(([field, allowed]) => {
    const values = [allowed].flat().map(printOperand);
    return `${field}=${values.length === 1 ? values[0] : `(${values.join(' OR ')})`}`;
  });
  return terms.join(' ');
}
