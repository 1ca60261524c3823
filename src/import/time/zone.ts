import { Temporal } from 'temporal-polyfill';
import type { Instant } from '../../query/fields.js';
import { instantOf } from '../../query/time.js';

/**
 * Turns a wall clock's reading, given as if it were UTC, into the instant. For a reading in an hour that comes twice, it
 * takes the first unless `isSecond` says otherwise.
 */
export type Zone = (wall: Instant, isSecond?: () => boolean) => Instant;

/** Clocks change only at multiples of this, so one offset serves all the readings between two. */
const STEP_MS = 15 * 60_000;
const REMEMBERED = 50_000;

/** From an IANA name or an offset such as `+02:00`. Undefined if it is neither. */
export function zoneNamed(name: string): Zone | undefined {
  // Short names are ambiguous: BST is British to some, and Bangladesh to the runtime.
  if (!/^([+-](0\d|1[0-4])(:?[0-5]\d)?|utc|gmt|.*\/.*)$/i.test(name)) return undefined;
  // A skipped hour is read by the old clock either way.
  const offsetsAt = (wall: number): number[] =>
    (['compatible', 'later'] as const).map(
      (disambiguation) =>
        wall -
        Temporal.PlainDateTime.from(instantOf(wall).slice(0, 19)).toZonedDateTime(name, { disambiguation })
          .epochMilliseconds,
    );
  try {
    offsetsAt(0);
  } catch {
    return undefined;
  }
  const offsets = new Map<number, number[]>();
  const zone: Zone = (wall, isSecond) => {
    const ms = Date.parse(`${wall.slice(0, 23)}Z`);
    const step = Math.floor(ms / STEP_MS) * STEP_MS;
    if (offsets.size > REMEMBERED) offsets.clear();
    if (!offsets.has(step)) offsets.set(step, offsetsAt(step));
    const [first, second] = offsets.get(step)!;
    return (
      instantOf(ms - (first !== second && isSecond?.() ? second! : first!)).slice(0, 23) + wall.slice(23)
    );
  };
  // An import's flags are recorded as JSON.
  return Object.assign(zone, { toJSON: () => name });
}
