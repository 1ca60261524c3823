import { EMPTY_ROOT, type Hasher, isHash } from './hashing.js';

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

/** The fewest perfect subtrees that cover the leaves from `from` up to, and without, `to`. They are in order. */
export function subtreesBetween(from: number, to: number): Subtree[] {
  const subtrees: Subtree[] = [];
  for (let at = from; at < to; at += 2 ** subtrees.at(-1)!.height) {
    let height = 0;
    while (at % 2 ** (height + 1) === 0 && at + 2 ** (height + 1) <= to) height++;
    subtrees.push({ height, index: at / 2 ** height });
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
  range(): string[];
  add(leaf: string): void;
  /** Takes the roots of `subtreesBetween` its size and `to`. False, and nothing is added, if they cannot be those. */
  addSubtrees(to: number, roots: readonly string[]): boolean;
}

/** `range` must be the compact range of `start`. */
export function createRootBuilder(hasher: Hasher, start = 0, range: readonly string[] = []): RootBuilder {
  const largestFirst = range.toReversed();
  let size = start;

  function add(root: string, height = 0): void {
    let hash = root;
    for (let count = size / 2 ** height; count % 2 === 1; count = (count - 1) / 2) {
      hash = hasher.nodeHex(largestFirst.pop()!, hash);
    }
    largestFirst.push(hash);
    size += 2 ** height;
  }

  return {
    size: () => size,
    root: () => rootOfRange(hasher, largestFirst.toReversed()),
    range: () => largestFirst.toReversed(),
    add: (leaf) => add(leaf),
    addSubtrees(to, roots) {
      const subtrees = Number.isSafeInteger(to) && to >= size ? subtreesBetween(size, to) : undefined;
      if (subtrees?.length !== roots.length || !roots.every(isHash)) return false;
      subtrees.forEach(({ height }, i) => add(roots[i]!, height));
      return true;
    },
  };
}
