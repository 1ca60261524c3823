import { HASH_BYTES, type Hasher } from './hashing.js';

export const TILE_HEIGHT = 4;
export const TILE_WIDTH = 2 ** TILE_HEIGHT;

/**
 * A tile of level 0 holds 16 leaves, and one of level n + 1 the roots of 16 tiles of level n. A full tile
 * never changes. Each level ends in an unfinished tile; these, lowest first, are the tree's edge.
 */
export interface TileId {
  readonly level: number;
  readonly index: number;
}

export interface Tile extends TileId {
  readonly hashes: Uint8Array;
}

/** Adds leaves to a tree of `size`. Gives its new edge, and the tiles that became full. */
export function extendTree(
  hasher: Hasher,
  size: number,
  edge: Uint8Array,
  leaves: readonly Uint8Array[],
): { edge: Uint8Array<ArrayBuffer>; tiles: Tile[] } {
  const unfinished = splitEdge(size, edge);
  if (!unfinished) throw new RangeError(`An edge of ${edge.length} bytes does not fit a tree of ${size}.`);
  const tiles: Tile[] = [];
  let rising = leaves;
  for (let level = 0; rising.length > 0; level++) {
    const row = (unfinished[level] ?? []).concat(rising);
    const first = Math.floor(size / TILE_WIDTH ** (level + 1));
    const roots: Uint8Array[] = [];
    let at = 0;
    for (; at + TILE_WIDTH <= row.length; at += TILE_WIDTH) {
      const hashes = row.slice(at, at + TILE_WIDTH);
      tiles.push({ level, index: first + roots.length, hashes: joinHashes(hashes) });
      roots.push(rootOf(hasher, hashes));
    }
    unfinished[level] = row.slice(at);
    rising = roots;
  }
  return { edge: joinHashes(unfinished.flat()), tiles };
}

/** The hashes of each level's unfinished tile, or undefined if the edge is not that of a tree of `size`. */
export function splitEdge(size: number, edge: Uint8Array): Uint8Array[][] | undefined {
  const levels: Uint8Array[][] = [];
  let at = 0;
  for (let count = size; count > 0; count = Math.floor(count / TILE_WIDTH)) {
    levels.push(Array.from({ length: count % TILE_WIDTH }, () => edge.subarray(at, (at += HASH_BYTES))));
  }
  return at === edge.length ? levels : undefined;
}

function joinHashes(hashes: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(hashes.length * HASH_BYTES);
  hashes.forEach((hash, i) => joined.set(hash, i * HASH_BYTES));
  return joined;
}

/** Overwrites `row`. */
function rootOf(hasher: Hasher, row: Uint8Array[]): Uint8Array {
  for (let width = row.length / 2; width >= 1; width /= 2) {
    for (let i = 0; i < width; i++) row[i] = hasher.node(row[2 * i]!, row[2 * i + 1]!);
  }
  return row[0]!;
}
