export interface Random {
  /** From 0 up to, but not including, 1. */
  next(): number;
  /** A whole number from 0 up to, but not including, `limit`. */
  below(limit: number): number;
  pick<T>(items: readonly T[]): T;
  /** Picks the first items far more often than the last, as real traffic does. */
  favour<T>(items: readonly T[]): T;
  hex(length: number): string;
}

/** The same seed gives the same draws. Not for secrets. */
export function createRandom(seed: number): Random {
  let state = seed >>> 0;

  // A Weyl sequence through MurmurHash3's finaliser.
  function next(): number {
    state = (state + 0x9e3779b9) >>> 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }
  const below = (limit: number): number => Math.floor(next() * limit);

  return {
    next,
    below,
    pick: (items) => items[below(items.length)]!,
    favour: (items) => items[Math.floor(next() ** 2 * items.length)]!,
    hex: (length) => Array.from({ length }, () => below(16).toString(16)).join(''),
  };
}
