import type { Codes, Column } from './column.js';
import type { Dictionary } from './dictionary.js';
import type { Rows } from './rows.js';

/** Touching fresh memory costs more than a small tenant's whole facet, so each dictionary keeps one array of zeros. */
const spares = new WeakMap<Dictionary, Uint32Array>();

/** How often each entry of one dictionary occurs. */
export class Counter {
  #counts: Uint32Array;

  constructor(readonly dictionary: Dictionary) {
    this.#counts = spares.get(dictionary) ?? new Uint32Array(0);
    spares.delete(dictionary);
  }

  addRows({ codes }: Column, rows: Rows): void {
    countRows(codes, rows, this.#roomy(), 1);
  }

  addAllBut({ codes, totals }: Column, rows: Rows): void {
    const counts = this.#roomy();
    if (totals) totals.ids.forEach((id, i) => (counts[id]! += totals.counts[i]!));
    else countAll(codes, counts);
    countRows(codes, rows, counts, -1);
  }

  /** False if the dictionary lacks the value. */
  addValue(value: string, count: number): boolean {
    const id = this.dictionary.find(value);
    if (id !== 0) this.#roomy()[id]! += count;
    return id !== 0;
  }

  /** Equal counts go by value. Only the winners become strings. This ends the counting. */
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
    const winners = best.sort(order).slice(0, limit);
    const counted = winners.map((id): [string, number] => [this.dictionary.textOf(id), counts[id]!]);
    spares.set(this.dictionary, counts.fill(0));
    return counted;
  }

  /** The dictionary grows as columns are read. */
  #roomy(): Uint32Array {
    const { size } = this.dictionary;
    if (this.#counts.length < size) {
      const counts = new Uint32Array(size + (size >> 3));
      counts.set(this.#counts);
      this.#counts = counts;
    }
    return this.#counts;
  }
}

function countAll(codes: Codes, counts: Uint32Array): void {
  for (let i = 0; i < codes.length; i++) counts[codes[i]!]!++;
}

function countRows(codes: Codes, rows: Rows, counts: Uint32Array, each: number): void {
  const mask = codes.length - 1;
  for (let i = 0; i < rows.length; i++) counts[codes[rows[i]! & mask]!]! += each;
}

function nextAtLeast(counts: Uint32Array, from: number, least: number): number {
  let id = from;
  while (id < counts.length && counts[id]! < least) id++;
  return id;
}
