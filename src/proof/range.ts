import { EMPTY_ROOT, type Hasher } from './hashing.js';

/** The perfect subtree over the leaves from `index * 2 ** height`. A leaf has height 0. */
export interface Subtree {
  readonly height: number;
  readonly index: number;
}

/** The perfect subtrees that make up a tree, smallest first: one for each bit that is set in its size. */
export function subtreesOf(size: number): Subtree[] {
  const subtrees: Subtree[] = [];
  for (let height = 0, count = size; count > 0; height++, count = Math.floor(count / 2)) {
    if (count % 2 === 1) subtrees.push({ height, index: count - 1 });
  }
  return subtrees;
}

/** The root over the hashes of `subtreesOf` a size, which are called its compact range. */
export function rootOfRange(hasher: Hasher, range: readonly string[]): string {
  return range.length === 0 ? EMPTY_ROOT : range.reduce((right, left) => hasher.nodeHex(left, right));
}

/** Recomputes a root from leaves as they pass, in memory that grows with the logarithm of their number. */
export interface RootBuilder {
  size(): number;
  root(): string;
  add(leaf: string): void;
}

/** `range` must be the compact range of `start`. */
export function createRootBuilder(hasher: Hasher, start = 0, range: readonly string[] = []): RootBuilder {
  const largestFirst = range.toReversed();
  let size = start;
  return {
    size: () => size,
    root: () => rootOfRange(hasher, largestFirst.toReversed()),
    add(leaf) {
      let hash = leaf;
      for (let count = size++; count % 2 === 1; count = (count - 1) / 2) {
        hash = hasher.nodeHex(largestFirst.pop()!, hash);
      }
      largestFirst.push(hash);
    },
  };
}
