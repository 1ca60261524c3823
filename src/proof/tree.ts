import { toHex } from './bytes.js';
import { HASH_BYTES, type Hasher } from './hashing.js';
import { rootOfRange, subtreesOf, type Subtree } from './range.js';
import type { TreeHead } from './merkle.js';
import { splitEdge, TILE_HEIGHT, TILE_WIDTH, type Tile, type TileId } from './tiles.js';
import { createView, type TreeView } from './view.js';

/** A tile with its inner nodes, in hex: the root at 1, and the children of n at 2n and 2n + 1. */
export type TileNodes = readonly string[];

export interface TileSource {
  readonly hasher: Hasher;
  /** Full tiles by their roots, so that no entry can be stale or belong to another tree. */
  readonly cache: { get(root: string): TileNodes | undefined; set(root: string, tile: TileNodes): unknown };
  /** Gives the tiles that exist, in any order. */
  read(ids: readonly TileId[]): Promise<readonly Tile[]>;
}

/** A stored tree. Its root follows from its edge, and each tile is checked against the edge before use. */
export interface Tree extends TreeHead {
  /** The first `size` leaves, ready to prove things about `positions`. It reads at most once. */
  view(size: number, positions: readonly number[]): Promise<TreeView>;
}

/** The stored hashes over the positions from `start` to before `end` are missing or wrong. */
export class DamagedTree extends Error {
  constructor(
    readonly start: number,
    readonly end: number,
  ) {
    super(`The stored hashes of positions ${start} to ${end - 1} are missing or were changed.`);
  }
}

/** One level's tiles by index. */
type Row = Map<number, TileNodes>;

export function openTree(source: TileSource, size: number, edge: Uint8Array): Tree {
  const { hasher, cache } = source;
  const unfinished = splitEdge(size, edge)?.map((hashes) => withInnerNodes(hasher, hashes.map(toHex)));
  if (!unfinished) throw new DamagedTree(0, size);
  const edgeRows = (): Row[] => unfinished.map((tile, level) => new Map([[tileIndex(size, level), tile]]));
  const rootAbove = (rows: Row[], { level, index }: TileId): string | undefined =>
    rows[level + 1]!.get(Math.floor(index / TILE_WIDTH))?.[TILE_WIDTH + (index % TILE_WIDTH)];

  /** Every node of a proof about a position is in the tiles above it, or above the tree's last leaf. */
  async function tilesAbove(positions: readonly number[]): Promise<Row[]> {
    const rows = edgeRows();
    const missing: TileId[] = [];
    for (let level = rows.length - 2; level >= 0; level--) {
      for (const index of new Set(positions.map((position) => tileIndex(position, level)))) {
        if (rows[level]!.has(index)) continue;
        const root = rootAbove(rows, { level, index });
        const tile = root && cache.get(root);
        if (tile) rows[level]!.set(index, tile);
        else missing.push({ level, index });
      }
    }
    if (missing.length === 0) return rows;
    const stored = new Map((await source.read(missing)).map((tile) => [nameOf(tile), tile.hashes]));
    for (const id of missing) {
      const tile = fullTile(hasher, stored.get(nameOf(id)));
      if (!tile || tile[1] !== rootAbove(rows, id)) {
        const span = TILE_WIDTH ** (id.level + 1);
        throw new DamagedTree(id.index * span, (id.index + 1) * span);
      }
      cache.set(tile[1]!, tile);
      rows[id.level]!.set(id.index, tile);
    }
    return rows;
  }

  const atEdge = edgeRows();
  return {
    size,
    rootHash: rootOfRange(
      hasher,
      subtreesOf(size).map((subtree) => hashIn(atEdge, subtree)),
    ),
    async view(at, positions) {
      if (at > size || positions.some((position) => !(position >= 0 && position < at))) {
        throw new RangeError(`A view of ${at} leaves or one of its positions is outside a tree of ${size}.`);
      }
      const rows = await tilesAbove(at === size || at === 0 ? positions : [...positions, at - 1]);
      return createView(hasher, at, (subtree) => hashIn(rows, subtree));
    },
  };
}

function tileIndex(position: number, level: number): number {
  return Math.floor(position / TILE_WIDTH ** (level + 1));
}

function nameOf({ level, index }: TileId): string {
  return `${level}/${index}`;
}

function hashIn(rows: readonly Row[], { height, index }: Subtree): string {
  const width = TILE_WIDTH >> (height % TILE_HEIGHT);
  const tile = rows[Math.floor(height / TILE_HEIGHT)]?.get(Math.floor(index / width));
  const hash = tile?.[width + (index % width)];
  if (hash === undefined) throw new RangeError(`Node ${index} of height ${height} is not in this view.`);
  return hash;
}

function fullTile(hasher: Hasher, bytes: Uint8Array | undefined): TileNodes | undefined {
  if (bytes?.length !== TILE_WIDTH * HASH_BYTES) return undefined;
  const hex = toHex(bytes);
  const hashes: string[] = [];
  for (let at = 0; at < hex.length; at += 2 * HASH_BYTES) hashes.push(hex.slice(at, at + 2 * HASH_BYTES));
  return withInnerNodes(hasher, hashes);
}

/** An unfinished tile has only the nodes whose subtrees are complete. */
function withInnerNodes(hasher: Hasher, hashes: readonly string[]): TileNodes {
  const nodes = new Array<string>(2 * TILE_WIDTH);
  hashes.forEach((hash, i) => (nodes[TILE_WIDTH + i] = hash));
  for (let n = TILE_WIDTH - 1; n >= 1; n--) {
    const right = nodes[2 * n + 1];
    if (right !== undefined) nodes[n] = hasher.nodeHex(nodes[2 * n]!, right);
  }
  return nodes;
}
