import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { hasherFor } from '../../src/proof/hashing.js';
import { verifyConsistency, verifyInclusion } from '../../src/proof/merkle.js';
import { sharedData } from '../support/index.js';

const hasher = hasherFor('RFC6962');
const hex = (base64) => Buffer.from(base64 ?? '', 'base64').toString('hex');
const head = (size, root) => ({ size, rootHash: hex(root) });

const VERIFIERS = {
  inclusion: (v, proof) =>
    verifyInclusion(hasher, head(v.treeSize, v.root), v.leafIdx, hex(v.leafHash), proof),
  consistency: (v, proof) => verifyConsistency(hasher, head(v.size1, v.root1), head(v.size2, v.root2), proof),
};

describe.each(Object.entries(VERIFIERS))("transparency-dev/merkle's %s proofs", (kind, verify) => {
  const path = sharedData(`merkle-${kind}.ndjson`);

  test.skipIf(!path)('all get the expected verdict', () => {
    const vectors = readFileSync(path, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(vectors).toHaveLength(98);
    expect(vectors.map((vector) => [vector.desc, verify(vector, (vector.proof ?? []).map(hex))])).toEqual(
      vectors.map((vector) => [vector.desc, !vector.wantErr]),
    );
  });
});
