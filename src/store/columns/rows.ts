import type { Range } from '../events/range.js';

/** Positions are handled in aligned chunks of this many. No segment spans two. */
export const CHUNK = 65_536;

/** Ascending positions of one chunk, each less the chunk's start. They are shared, so never changed once made. */
export type Rows = Uint16Array;

export const NO_ROWS: Rows = new Uint16Array(0);
const ALL_ROWS: Rows = Uint16Array.from({ length: CHUNK }, (_, row) => row);

export function chunkOf(position: number): number {
  return position - (position % CHUNK);
}

/** Takes ascending ranges that lie in one chunk. */
export function rowsOf(ranges: readonly Range[]): Rows {
  const runs = ranges.map(({ from, to }) => ALL_ROWS.subarray(from % CHUNK, (from % CHUNK) + to - from));
  if (runs.length === 1) return runs[0]!;
  const rows = new Uint16Array(runs.reduce((sum, run) => sum + run.length, 0));
  runs.reduce((at, run) => (rows.set(run, at), at + run.length), 0);
  return rows;
}

export function rangesOf(chunk: number, rows: Rows): Range[] {
  const ranges: { from: number; to: number }[] = [];
  let last: (typeof ranges)[number] | undefined;
  for (const row of rows) {
    if (last?.to === chunk + row) last.to += 1;
    else ranges.push((last = { from: chunk + row, to: chunk + row + 1 }));
  }
  return ranges;
}

export function isRun(rows: Rows): boolean {
  return rows.length > 0 && rows.at(-1)! - rows[0]! === rows.length - 1;
}

/** Every one of `some` is among `rows`. */
export function without(rows: Rows, some: Rows): Rows {
  if (some.length === 0 || some.length === rows.length) return some.length === 0 ? rows : NO_ROWS;
  const rest = new Uint16Array(rows.length - some.length);
  for (let i = 0, skipped = 0; i < rows.length; i++) {
    if (skipped < some.length && rows[i] === some[skipped]) skipped++;
    else rest[i - skipped] = rows[i]!;
  }
  return rest;
}

/** How many of some ascending numbers are below a bound. */
export function countBelow(sorted: ArrayLike<number>, bound: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle]! < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function rowsWithin(chunk: number, rows: Rows, { from, to }: Range): Rows {
  return rows.subarray(countBelow(rows, from - chunk), countBelow(rows, to - chunk));
}
