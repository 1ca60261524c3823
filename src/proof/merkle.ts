import { isHash, type Hasher } from './hashing.js';
import { subtreesOf, type Subtree } from './range.js';

export interface TreeHead {
  readonly size: number;
  /** In hex. */
  readonly rootHash: string;
}

export interface Sibling extends Subtree {
  readonly side: 'left' | 'right';
}

/** The siblings from a subtree up to the root. One on the right is cut short where the tree ends in it. */
export function siblingsOf(from: Subtree, size: number): Sibling[] {
  const siblings: Sibling[] = [];
  let { height, index } = from;
  for (let width = 2 ** height; width < size; width *= 2, height++, index = Math.floor(index / 2)) {
    if (index % 2 === 1) siblings.push({ height, index: index - 1, side: 'left' });
    else if ((index + 1) * width < size) siblings.push({ height, index: index + 1, side: 'right' });
  }
  return siblings;
}

/** Checks an RFC 9162 inclusion proof. Any input is safe. */
export function verifyInclusion(
  hasher: Hasher,
  tree: TreeHead,
  position: number,
  leaf: string,
  proof: readonly string[],
): boolean {
  if (!isCount(position) || !isCount(tree.size) || position >= tree.size || !isHash(leaf)) return false;
  return climb(hasher, { height: 0, index: position }, leaf, tree.size, proof)?.whole === tree.rootHash;
}

/** Checks an RFC 9162 consistency proof. Any input is safe. The RFC has no proof from the empty tree. */
export function verifyConsistency(
  hasher: Hasher,
  older: TreeHead,
  newer: TreeHead,
  proof: readonly string[],
): boolean {
  if (!isCount(older.size) || !isCount(newer.size) || older.size === 0 || older.size > newer.size) {
    return false;
  }
  if (older.size === newer.size) return proof.length === 0 && older.rootHash === newer.rootHash;
  // The proof is the path of the older tree's last subtree, led by that subtree unless it is the whole tree.
  const last = subtreesOf(older.size)[0]!;
  const [hash, ...path] = last.index === 0 ? [older.rootHash, ...proof] : proof;
  const roots = isHash(hash) ? climb(hasher, last, hash, newer.size, path) : undefined;
  return roots?.prefix === older.rootHash && roots.whole === newer.rootHash;
}

/** The roots that a path gives: of the whole tree, and of the prefix that ends with the subtree. */
function climb(
  hasher: Hasher,
  from: Subtree,
  hash: string,
  size: number,
  path: readonly string[],
): { whole: string; prefix: string } | undefined {
  const siblings = siblingsOf(from, size);
  if (siblings.length !== path.length || !path.every(isHash)) return undefined;
  let whole = hash;
  let prefix = hash;
  siblings.forEach(({ side }, i) => {
    if (side === 'left') prefix = hasher.nodeHex(path[i]!, prefix);
    whole = side === 'left' ? hasher.nodeHex(path[i]!, whole) : hasher.nodeHex(whole, path[i]!);
  });
  return { whole, prefix };
}

function isCount(value: number): boolean {
  return Number.isSafeInteger(value) && value >= 0;
}
