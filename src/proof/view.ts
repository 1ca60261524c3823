import { EMPTY_ROOT, type Hasher } from './hashing.js';
import { siblingsOf, type Sibling, type TreeHead } from './merkle.js';
import { subtreesOf, type Subtree } from './range.js';

export interface PathStep {
  /** The sibling's side. */
  readonly side: Sibling['side'];
  readonly hash: string;
}

/**
 * Proofs in a tree of one size, in hex. Each position must be one that the view was made for; so must the
 * last position of an older tree.
 */
export interface TreeView extends TreeHead {
  leaf(position: number): string;
  /** The RFC 9162 inclusion proof. */
  inclusion(position: number): string[];
  /** The same hashes, each with its side. */
  path(position: number): PathStep[];
  /** The RFC 9162 consistency proof from an older tree. */
  consistency(olderSize: number): string[];
  /** The compact range of an older tree, or of this one. */
  range(olderSize: number): string[];
  /** Each perfect subtree of an older tree, smallest first, with its path to this root. */
  subtreePaths(olderSize: number): { hash: string; path: PathStep[] }[];
}

export function createView(hasher: Hasher, size: number, perfect: (subtree: Subtree) => string): TreeView {
  const range = (olderSize: number): string[] => subtreesOf(olderSize).map(perfect);

  // The right sibling of each of the tree's perfect subtrees is cut short: it joins the smaller ones.
  const cutShort: string[] = [];
  let joined: string | undefined;
  for (const subtree of subtreesOf(size)) {
    if (joined !== undefined) cutShort[subtree.height] = joined;
    joined = joined === undefined ? perfect(subtree) : hasher.nodeHex(perfect(subtree), joined);
  }

  const hashOf = (node: Sibling): string =>
    node.side === 'left' || (node.index + 1) * 2 ** node.height <= size
      ? perfect(node)
      : cutShort[node.height]!;
  const pathFrom = (subtree: Subtree): PathStep[] =>
    siblingsOf(subtree, size).map((sibling) => ({ side: sibling.side, hash: hashOf(sibling) }));

  return {
    size,
    rootHash: joined ?? EMPTY_ROOT,
    range,
    leaf: (index) => perfect({ height: 0, index }),
    inclusion: (index) => siblingsOf({ height: 0, index }, size).map(hashOf),
    path: (index) => pathFrom({ height: 0, index }),
    consistency(olderSize) {
      const last = subtreesOf(olderSize)[0];
      if (!last || olderSize === size) return [];
      const path = siblingsOf(last, size).map(hashOf);
      return last.index === 0 ? path : [perfect(last), ...path];
    },
    subtreePaths: (olderSize) =>
      subtreesOf(olderSize).map((subtree) => ({ hash: perfect(subtree), path: pathFrom(subtree) })),
  };
}
