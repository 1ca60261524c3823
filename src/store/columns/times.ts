// A column of a datetime field holds numbers: microseconds since 1970. A double has every one of those between the years
// 1685 and 2255, and every whole second of any year. A row group with any other time keeps that column as text.
import type { Instant } from '../../query/fields.js';
import { DAY_MS, instantOf, toMicros } from '../../query/time.js';
import { bytesOf, numbersIn, type Texts } from './texts.js';

/** Each time of a column is `least` and a whole number of units. */
export interface TimeScale {
  readonly least: number;
  readonly greatest: number;
  readonly unit: number;
}

const INSTANT_BYTES = 27;
const DATE_BYTES = 10;
/** Where each part of the time of day is in an instant, its digits, and its worth in microseconds. */
const CLOCK = [
  [11, 2, 3_600_000_000],
  [14, 2, 60_000_000],
  [17, 2, 1_000_000],
  [20, 6, 1],
] as const;
const DAY = DAY_MS * 1000;
const [ZERO, WORD] = [48, 2 ** 32];

/** The least double that is no earlier than an instant. */
export function microsFrom(instant: Instant): number {
  const exact = toMicros(instant);
  const near = Number(exact);
  return BigInt(near) >= exact ? near : near + Math.abs(near) * 0.5001 * Number.EPSILON;
}

/** Undefined if a double cannot hold one of the instants. */
export function timesOf({ bytes, ends }: Texts): Float64Array | undefined {
  const times = new Float64Array(ends.length - 1);
  if (bytes.length !== times.length * INSTANT_BYTES) return undefined;
  const digits = (at: number, count: number): number => {
    let number = 0;
    for (const end = at + count; at < end; at++) number = 10 * number + bytes[at]! - ZERO;
    return number;
  };
  for (let i = 0, at = 0, date = -1, midnight = 0; i < times.length; i++, at += INSTANT_BYTES) {
    const own = digits(at, 4) * 10_000 + digits(at + 5, 2) * 100 + digits(at + 8, 2);
    if (own !== date)
      [date, midnight] = [own, 1000 * Date.parse(bytes.toString('latin1', at, at + DATE_BYTES))];
    let ofDay = 0;
    for (const part of CLOCK) ofDay += digits(at + part[0], part[1]) * part[2];
    if ((times[i] = midnight + ofDay) - midnight !== ofDay) return undefined;
  }
  return times;
}

export function instantsOf(times: Float64Array): Texts {
  const bytes = Buffer.allocUnsafe(times.length * INSTANT_BYTES);
  let [midnight, spelt] = [NaN, Buffer.alloc(0)];
  for (let i = 0, at = 0; i < times.length; i++, at += INSTANT_BYTES) {
    if (!(times[i]! >= midnight && times[i]! < midnight + DAY)) {
      midnight = times[i]! - (((times[i]! % DAY) + DAY) % DAY);
      spelt = Buffer.from(instantOf(midnight / 1000));
    }
    bytes.set(spelt, at);
    let ofDay = times[i]! - midnight;
    for (const part of CLOCK) {
      let number = Math.floor(ofDay / part[2]) | 0;
      ofDay -= number * part[2];
      for (let place = at + part[0] + part[1] - 1; number > 0; place--, number = (number / 10) | 0)
        bytes[place] = ZERO + (number % 10);
    }
  }
  return { bytes, ends: new Uint32Array(times.length + 1).map((_, i) => i * INSTANT_BYTES) };
}

/** Four or five bytes for each number of units. Times that lie further apart are stored as they are, in eight. */
export function packTimes(times: Float64Array): { scale: TimeScale; packed: Buffer } {
  const least = times.reduce((a, b) => Math.min(a, b));
  const greatest = times.reduce((a, b) => Math.max(a, b));
  const unit = [1_000_000, 1000].find((each) => times.every((time) => time % each === 0)) ?? 1;
  const [scale, span] = [{ least, greatest, unit }, greatest - least];
  if (span / unit >= 256 * WORD || !Number.isSafeInteger(span)) return { scale, packed: bytesOf(times) };
  const units = times.map((time) => (time - least) / unit);
  const high = span / unit < WORD ? [] : [new Uint8Array(units.map((count) => count / WORD))];
  return { scale, packed: Buffer.concat([bytesOf(new Uint32Array(units)), ...high]) };
}

export function unpackTimes({ least, unit }: TimeScale, packed: Buffer, size: number): Float64Array {
  if (packed.length === 8 * size) return numbersIn(packed, Float64Array);
  const [low, times] = [numbersIn(packed.subarray(0, 4 * size), Uint32Array), new Float64Array(size)];
  if (packed.length === 4 * size) for (let i = 0; i < size; i++) times[i] = least + low[i]! * unit;
  else for (let i = 0; i < size; i++) times[i] = least + (packed[4 * size + i]! * WORD + low[i]!) * unit;
  return times;
}
