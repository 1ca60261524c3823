import { Temporal } from 'temporal-polyfill';
import type { Instant } from '../../query/fields.js';
import { instantOf } from '../../query/time.js';

/** Turns a wall clock's reading, given as if it were UTC, into the instant. */
export type Zone = (wall: Instant) => Instant;

/** Clocks change only at multiples of this, so one offset serves all the readings between two. */
const STEP_MS = 15 * 60_000;
const REMEMBERED = 50_000;

/** From an IANA name or an offset such as `+02:00`. Undefined if it is neither. */
export function zoneNamed(name: string): Zone | undefined {
  // Short names are ambiguous: BST is British to some, and Bangladesh to the runtime.
  if (!/^([+-](0\d|1[0-4])(:?[0-5]\d)?|utc|gmt|.*\/.*)$/i.test(name)) return undefined;
  // Of an hour that comes twice this takes the first, and it reads a skipped one by the old clock.
  const offsetAt = (wall: number): number =>
    wall - Temporal.PlainDateTime.from(instantOf(wall).slice(0, 19)).toZonedDateTime(name).epochMilliseconds;
  try {
    offsetAt(0);
  } catch {
    return undefined;
  }
  const offsets = new Map<number, number>();
  return (wall) => {
    const ms = Date.parse(`${wall.slice(0, 23)}Z`);
    const step = Math.floor(ms / STEP_MS) * STEP_MS;
    if (offsets.size > REMEMBERED) offsets.clear();
    if (!offsets.has(step)) offsets.set(step, offsetAt(step));
    return instantOf(ms - offsets.get(step)!).slice(0, 23) + wall.slice(23);
  };
}
