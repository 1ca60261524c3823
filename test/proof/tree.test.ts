import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hasherFor } from '../../src/proof/hashing.js';
import { verifyConsistency, verifyInclusion } from '../../src/proof/merkle.js';
import { createRootBuilder } from '../../src/proof/range.js';
import { extendTree } from '../../src/proof/tiles.js';
import { DamagedTree, openTree } from '../../src/proof/tree.js';
import { oracle } from './oracle.js';

const envelope = (n) => `{"n":${n}}`;

function grow(hashing, batches) {
  const hasher = hasherFor(hashing);
  const tiles = [];
  const reads = [];
  let size = 0;
  let edge = new Uint8Array();
  for (const count of batches) {
    const leaves = Array.from({ length: count }, (_, i) => hasher.leaf(envelope(size + i)));
    const grown = extendTree(hasher, size, edge, leaves);
    tiles.push(...grown.tiles);
    edge = grown.edge;
    size += count;
  }
  async function read(ids) {
    reads.push(ids);
    return tiles.filter((tile) => ids.some((id) => id.level === tile.level && id.index === tile.index));
  }
  return { hasher, tiles, reads, edge, tree: openTree({ hasher, cache: new Map(), read }, size, edge) };
}

const nearTileEdges = fc.oneof(
  fc.integer({ min: 1, max: 600 }),
  fc.constantFrom(1, 2, 15, 16, 17, 31, 32, 33, 255, 256, 257, 272, 511, 512, 513),
  fc.constantFrom(16, 256, 4095, 4096, 4097, 4368),
);

describe.each(['RFC6962', 'PANGEA'])('a tree hashed as %s', (hashing) => {
  const naive = oracle(hashing);
  const all = Array.from({ length: 4368 }, (_, n) => naive.leaf(envelope(n)));

  test('has the roots and proofs of the naive tree, however it was batched', async () => {
    const sample = fc.tuple(
      fc.tuple(nearTileEdges, nearTileEdges, nearTileEdges),
      fc.nat(),
      fc.array(fc.nat()),
    );
    await fc.assert(
      fc.asyncProperty(sample, async ([sizes, pick, splits]) => {
        const [older, size, stored] = sizes.toSorted((a, b) => a - b);
        const cuts = [...splits.map((split) => split % stored), stored].sort((a, b) => a - b);
        const batches = cuts.map((cut, i) => cut - (cuts[i - 1] ?? 0));
        const { tree, hasher } = grow(hashing, batches);
        const position = pick % size;
        const leaves = all.slice(0, size);
        const view = await tree.view(size, [position, older - 1]);
        const olderHead = { size: older, rootHash: naive.root(all.slice(0, older)) };

        expect(tree.rootHash).toBe(naive.root(all.slice(0, stored)));
        expect(view.rootHash).toBe(naive.root(leaves));
        expect(view.leaf(position)).toBe(leaves[position]);
        expect(view.inclusion(position)).toEqual(naive.inclusion(position, leaves));
        expect(view.consistency(older)).toEqual(naive.consistency(older, leaves));
        expect(verifyInclusion(hasher, view, position, leaves[position], view.inclusion(position))).toBe(
          true,
        );
        expect(verifyConsistency(hasher, olderHead, view, view.consistency(older))).toBe(true);

        const climb = (from, path) =>
          path.reduce(
            (at, { side, hash }) => (side === 'left' ? naive.node(hash, at) : naive.node(at, hash)),
            from,
          );
        const subtrees = view.subtreePaths(older);
        expect(climb(leaves[position], view.path(position))).toBe(view.rootHash);
        expect(subtrees.map(({ hash, path }) => climb(hash, path))).toEqual(
          subtrees.map(() => view.rootHash),
        );
        expect(subtrees.map(({ hash }) => hash).reduce((r, l) => naive.node(l, r))).toBe(olderHead.rootHash);

        const builder = createRootBuilder(hasher, older, view.range(older));
        leaves.slice(older).forEach(builder.add);
        expect(builder.root()).toBe(view.rootHash);
      }),
      { seed: 6962, numRuns: 50 },
    );
  });

  test('proves each position and each older size of every small tree', async () => {
    const { tree } = grow(hashing, [35]);
    for (let size = 1; size <= 35; size++) {
      const leaves = all.slice(0, size);
      const view = await tree.view(size, [...leaves.keys()]);
      expect(leaves.map((_, i) => [view.inclusion(i), view.consistency(i + 1)])).toEqual(
        leaves.map((_, i) => [naive.inclusion(i, leaves), naive.consistency(i + 1, leaves)]),
      );
    }
  });

  test('has the hash of nothing as its root while it is empty', async () => {
    expect(grow(hashing, []).tree.rootHash).toBe(naive.root([]));
    expect((await grow(hashing, [20]).tree.view(0, [])).rootHash).toBe(naive.root([]));
  });
});

test('scattered positions cost one read, and none once their tiles are cached', async () => {
  const { tree, reads } = grow('RFC6962', [5000]);
  const positions = Array.from({ length: 50 }, (_, i) => i * 97);
  await tree.view(4900, positions);
  await tree.view(4900, positions);
  expect(reads).toHaveLength(1);
});

test('a changed or missing tile is named, and is not remembered', async () => {
  const { tree, tiles } = grow('RFC6962', [600]);
  const { hashes } = tiles.find(({ level, index }) => level === 0 && index === 2);
  hashes[40] ^= 1;
  await expect(tree.view(600, [33])).rejects.toMatchObject({ start: 32, end: 48 });
  hashes[40] ^= 1;
  expect((await tree.view(600, [33])).leaf(33)).toBe(oracle('RFC6962').leaf(envelope(33)));
  tiles.length = 0;
  await expect(tree.view(600, [300])).rejects.toMatchObject({ start: 256, end: 512 });
});

test('an edge that does not fit its size is refused', () => {
  const { hasher, edge } = grow('RFC6962', [20]);
  expect(() => openTree({ hasher }, 21, edge)).toThrow(DamagedTree);
  expect(() => extendTree(hasher, 21, edge, [])).toThrow(/does not fit/);
});

test('a tree of more than 2^32 leaves grows and proves', async () => {
  const hasher = hasherFor('RFC6962');
  const size = 2 ** 40 + 15;
  const edge = Buffer.concat(Array.from({ length: 16 }, (_, n) => hasher.leaf(envelope(n))));
  const grown = extendTree(hasher, size, edge, [hasher.leaf('a'), hasher.leaf('b')]);
  const source = { hasher, cache: new Map(), read: async () => grown.tiles };
  const view = await openTree(source, size + 2, grown.edge).view(size + 2, [size - 1, size]);
  expect(grown.tiles).toMatchObject([{ level: 0, index: 2 ** 36 }]);
  expect(verifyInclusion(hasher, view, size, hasher.leafHex('a'), view.inclusion(size))).toBe(true);
  expect(verifyConsistency(hasher, openTree(source, size, edge), view, view.consistency(size))).toBe(true);
});
