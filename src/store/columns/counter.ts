import type { Codes, Column } from './column.js';
import type { Dictionary } from './dictionary.js';
import type { Rows } from './rows.js';

/** How often each entry of one dictionary occurs. */
export class Counter {
  #counts = new Uint32Array(0);

  constructor(readonly dictionary: Dictionary) {}

  addRows({ codes }: Column, rows: Rows): void {
    if (rows.length === codes.length) countAll(codes, this.#roomy());
    else countRows(codes, rows, this.#roomy());
  }

  /** False if the dictionary lacks the value. */
  addValue(value: string, count: number): boolean {
    const id = this.dictionary.find(value);
    if (id !== 0) this.#roomy()[id]! += count;
    return id !== 0;
  }

  /** Equal counts go by value. Only the winners become strings. */
  commonest(limit: number): [value: string, count: number][] {
    const counts = this.#counts;
    const order = (a: number, b: number): number => counts[b]! - counts[a]! || this.dictionary.compare(a, b);
    let best: number[] = [];
    let [bar, least] = [0, 1];
    for (
      let id = nextAtLeast(counts, 1, least);
      id < counts.length;
      id = nextAtLeast(counts, id + 1, least)
    ) {
      if ((bar !== 0 && order(id, bar) > 0) || best.push(id) < 2 * limit) continue;
      best = best.sort(order).slice(0, limit);
      bar = best.at(-1)!;
      least = counts[bar]!;
    }
    return best
      .sort(order)
      .slice(0, limit)
      .map((id) => [this.dictionary.textOf(id), counts[id]!]);
  }

  /** The dictionary grows as columns are read. */
  #roomy(): Uint32Array {
    const { size } = this.dictionary;
    if (this.#counts.length < size) {
      const counts = new Uint32Array(this.#counts.length === 0 ? size : 2 * size);
      counts.set(this.#counts);
      this.#counts = counts;
    }
    return this.#counts;
  }
}

function countAll(codes: Codes, counts: Uint32Array): void {
  for (let i = 0; i < codes.length; i++) counts[codes[i]!]!++;
}

function countRows(codes: Codes, rows: Rows, counts: Uint32Array): void {
  const mask = codes.length - 1;
  for (let i = 0; i < rows.length; i++) counts[codes[rows[i]! & mask]!]!++;
}

function nextAtLeast(counts: Uint32Array, from: number, least: number): number {
  let id = from;
  while (id < counts.length && counts[id]! < least) id++;
  return id;
}
