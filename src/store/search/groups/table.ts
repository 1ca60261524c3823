// The groups of one search, outside the JavaScript heap. They are numbered from 1.
import { Dictionary, hashOfBytes } from '../../columns/dictionary.js';
import { textAt, type Texts } from '../../columns/texts.js';
import { Tuples } from './tuples.js';

/** A part of all values, by their hashes: those that leave `index` when divided by `count`. */
export interface Slice {
  readonly index: number;
  readonly count: number;
}

export const WHOLE: Slice = { index: 0, count: 1 };

/** Some values of one field or path. Code 0 stands for an event that has none. */
export class Coded {
  /** For each code, its value's id in the table, once that is known. */
  readonly ids: Int32Array;
  constructor(readonly values: Texts) {
    this.ids = new Int32Array(values.ends.length);
  }

  hashOf(code: number): number {
    const { bytes, ends } = this.values;
    return code === 0 ? 0 : hashOfBytes(bytes, ends[code - 1]!, ends[code]!);
  }
}

/**
 * The figures of a group. Its first and last events are known by their positions: two that have a time of their own,
 * with those times in microseconds, and two that go by `received_at`.
 */
export const FIGURES = {
  count: 0,
  distinct: 1,
  firstTime: 2,
  first: 3,
  lastTime: 4,
  last: 5,
  firstReceived: 6,
  lastReceived: 7,
} as const;
type Figure = (typeof FIGURES)[keyof typeof FIGURES];
const NO_FIGURES = [0, 0, Infinity, -1, -Infinity, -1, Infinity, -1];

export class GroupTable {
  /** Only the first of several passes counts events. Each counts its own slice of the distinct values. */
  #distinctSlice = WHOLE;
  readonly #values: Dictionary[];
  /** The ids of each group's values. */
  readonly #groups: Tuples;
  readonly #ids: Int32Array;
  /** A group's number and a distinct value, for each pair that has been counted. */
  #pairs = new Dictionary();
  readonly #width: number;
  #figures = new Float64Array(0);
  #key = Buffer.alloc(256);

  constructor(
    fields: number,
    hasTimes: boolean,
    private readonly slice: Slice,
  ) {
    this.#values = Array.from({ length: fields }, () => new Dictionary());
    [this.#groups, this.#ids] = [new Tuples(fields), new Int32Array(fields)];
    this.#width = hasTimes ? NO_FIGURES.length : FIGURES.firstTime;
  }

  get size(): number {
    return this.#groups.size;
  }

  get groupBytes(): number {
    return this.#values.reduce(
      (sum, { bytes }) => sum + bytes,
      this.#groups.bytes + this.#figures.byteLength,
    );
  }

  get pairs(): { size: number; bytes: number } {
    return this.#pairs;
  }

  beginPass(distinctSlice: Slice): void {
    [this.#distinctSlice, this.#pairs] = [distinctSlice, new Dictionary()];
  }

  /** The group that has these values, one of each field. 0 if it is in another slice. */
  groupOf(fields: readonly Coded[], codes: ArrayLike<number>): number {
    if (this.slice.count > 1) {
      const hash = fields.reduce((sum, field, i) => (Math.imul(sum, 31) + field.hashOf(codes[i]!)) | 0, 0);
      if ((hash >>> 0) % this.slice.count !== this.slice.index) return 0;
    }
    for (let i = 0; i < fields.length; i++) {
      const { ids, values } = fields[i]!;
      const code = codes[i]!;
      if (code !== 0)
        ids[code] ||= this.#values[i]!.add(values.bytes, values.ends[code - 1]!, values.ends[code]!);
      this.#ids[i] = ids[code]!;
    }
    const group = this.#groups.add(this.#ids);
    if ((group + 1) * this.#width > this.#figures.length) this.#grow();
    return group;
  }

  count(group: number): void {
    if (this.#distinctSlice.index === 0) this.#figures[group * this.#width]!++;
  }

  addDistinct(group: number, field: Coded, code: number): void {
    const { count, index } = this.#distinctSlice;
    if (code === 0 || (count > 1 && (field.hashOf(code) >>> 0) % count !== index)) return;
    const { bytes, ends } = field.values;
    const length = 4 + ends[code]! - ends[code - 1]!;
    if (length > this.#key.length) this.#key = Buffer.alloc(2 * length);
    const key = this.#key;
    key.writeInt32LE(group);
    for (let at = 4, from = ends[code - 1]!; at < length; at++) key[at] = bytes[from++]!;
    const before = this.#pairs.size;
    if (this.#pairs.add(key, 0, length) === before) this.#figures[group * this.#width + FIGURES.distinct]!++;
  }

  addTime(group: number, position: number, time: number): void {
    const [figures, at] = [this.#figures, group * this.#width];
    if (time < figures[at + FIGURES.firstTime]!)
      [figures[at + FIGURES.firstTime], figures[at + FIGURES.first]] = [time, position];
    if (time > figures[at + FIGURES.lastTime]!)
      [figures[at + FIGURES.lastTime], figures[at + FIGURES.last]] = [time, position];
  }

  addReceived(group: number, position: number): void {
    const [figures, at] = [this.#figures, group * this.#width];
    if (position < figures[at + FIGURES.firstReceived]!) figures[at + FIGURES.firstReceived] = position;
    if (position > figures[at + FIGURES.lastReceived]!) figures[at + FIGURES.lastReceived] = position;
  }

  figure(group: number, figure: Figure): number {
    return this.#figures[group * this.#width + figure]!;
  }

  /** Those of some figures that are positions, and are known. */
  positions(group: number, figures: readonly Figure[]): number[] {
    return figures
      .map((figure) => this.figure(group, figure))
      .filter((position) => position >= 0 && position < Infinity);
  }

  valuesOf(group: number): (string | null)[] {
    return this.#values.map(({ texts }, i) =>
      this.#groups.at(group, i) === 0 ? null : textAt(texts, this.#groups.at(group, i)),
    );
  }

  /** By their values: ascending by code point, null last. */
  compare(a: number, b: number): number {
    for (const [i, values] of this.#values.entries()) {
      const [first, second] = [this.#groups.at(a, i), this.#groups.at(b, i)];
      if (first !== second)
        return first === 0 || second === 0 ? second - first : values.compare(first, second);
    }
    return 0;
  }

  #grow(): void {
    const old = this.#figures;
    this.#figures = new Float64Array(Math.max(16 * this.#width, 2 * old.length));
    this.#figures.set(old);
    for (let at = old.length; this.#width > FIGURES.firstTime && at < this.#figures.length; at++)
      this.#figures[at] = NO_FIGURES[at % this.#width]!;
  }
}
