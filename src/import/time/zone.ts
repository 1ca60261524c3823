import type { Instant } from '../../query/fields.js';
import { instantOf } from '../../query/time.js';

/** Turns a wall clock's reading, given as if it were UTC, into the instant. */
export type Zone = (wall: Instant) => Instant;

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;

/** Clocks change only at multiples of this. */
const STEP = 15 * MINUTE;
const REMEMBERED = 50_000;

/** From an IANA name or an offset such as `+02:00`. Undefined if it is neither. */
export function zoneNamed(name: string): Zone | undefined {
  const offsetAt = offsets(name);
  if (!offsetAt) return undefined;
  return (wall) => {
    const ms = Date.parse(`${wall.slice(0, 23)}Z`);
    const [before, after] = [offsetAt(ms - DAY), offsetAt(ms + DAY)];
    // Of an hour that comes twice this takes the first, and it reads a skipped one by the old clock.
    const isAfter = before !== after && offsetAt(ms - before) !== before && offsetAt(ms - after) === after;
    return instantOf(ms - (isAfter ? after : before)).slice(0, 23) + wall.slice(23);
  };
}

function offsets(name: string): ((ms: number) => number) | undefined {
  if (/^[+-](0\d|1[0-4])(:?[0-5]\d)?$/.test(name)) return () => offsetIn(name);
  // Intl takes short names too, but reads BST as Bangladesh.
  if (!name.includes('/') && !/^(utc|gmt)$/i.test(name)) return undefined;
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  } catch {
    return undefined;
  }
  const known = new Map<number, number>();
  return (ms) => {
    const step = Math.floor(ms / STEP);
    if (known.size > REMEMBERED) known.clear();
    if (!known.has(step)) known.set(step, offsetIn(format.format(step * STEP)));
    return known.get(step)!;
  };
}

function offsetIn(text: string): number {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(text) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
}
