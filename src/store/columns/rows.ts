/** The most rows in a row group. */
export const MAX_ROWS = 16_384;

/** Ascending rows of one row group. They are shared, so never changed once made. */
export type Rows = Uint16Array;

export const NO_ROWS: Rows = new Uint16Array(0);
const NUMBERS: Rows = Uint16Array.from({ length: MAX_ROWS + 1 }, (_, row) => row);

/** The numbers from `from` up to, and without, `to`. */
export function rowsBetween(from: number, to: number): Rows {
  return NUMBERS.subarray(from, to);
}

export function isRun(rows: Rows): boolean {
  return rows.length > 0 && rows[rows.length - 1]! - rows[0]! === rows.length - 1;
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
