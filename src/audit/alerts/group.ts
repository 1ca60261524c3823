import { Latest } from './latest.js';

/** Measured on Node 20, with the room that arrays and maps keep spare. */
const BYTES = { group: 380, event: 24, values: 400, value: 200 };

/** A group alerted at the event at `position`, as the `nth` of that event's groups, and is quiet until the clock is at `until`. */
export type Quiet = readonly [position: number, nth: number, until: number];

/** What one group of a threshold has in the window. Times are in microseconds. */
export class Group {
  /** Their positions. */
  readonly events: Latest<number>;
  quiet: Quiet | undefined;
  /** Each different value, with the latest time and the position at which it was seen. */
  #values: { readonly latest: Latest<string>; readonly seen: Map<string, [number, number]> } | undefined;

  constructor(time: number, position: number) {
    this.events = new Latest(time, position);
  }

  get distinct(): number {
    return this.#values?.seen.size ?? 0;
  }

  get bytes(): number {
    const values = this.#values ? BYTES.values + BYTES.value * this.distinct : 0;
    return BYTES.group + BYTES.event * this.events.size + values;
  }

  /** The first position of the log that it would take to make this group again. */
  get firstPosition(): number {
    let first = this.events.items.reduce((a, b) => Math.min(a, b), this.quiet?.[0] ?? Infinity);
    for (const [, position] of this.#values?.seen.values() ?? []) first = Math.min(first, position);
    return first;
  }

  addValue(value: string, time: number, position: number): void {
    const known = this.#values?.seen.get(value);
    if (known && known[0] > time) return;
    if (known) this.#values!.latest.remove(known[0], value);
    this.#values?.latest.add(time, value);
    this.#values ??= { latest: new Latest(time, value), seen: new Map() };
    this.#values.seen.set(value, [time, position]);
  }

  /** Lets go of what is no later than `floor`, and of all but the latest `most` events and values. */
  trim(floor: number, most: number): void {
    this.events.trim(floor, most);
    for (const value of this.#values?.latest.trim(floor, most) ?? []) this.#values!.seen.delete(value);
  }
}
