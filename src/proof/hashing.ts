import { sha256 } from '@noble/hashes/sha2.js';
import { fromHex, toHex, utf8ToBytes } from './bytes.js';
import { nodeCrypto } from './platform.js';

export type Hashing = 'RFC6962' | 'PANGEA';

export const HASH_BYTES = 32;

/** The root of a tree with no leaves, in hex. */
export const EMPTY_ROOT = toHex(sha256(new Uint8Array()));

export interface Hasher {
  leaf(envelope: string): Uint8Array;
  /** Both must be hashes. */
  node(left: Uint8Array, right: Uint8Array): Uint8Array;
  /** `leaf` in hex, as hashes are in proofs. */
  leafHex(envelope: string): string;
  /** `node` in hex. Both must pass `isHash`. */
  nodeHex(left: string, right: string): string;
}

export function isHash(value: unknown): value is string {
  return typeof value === 'string' && /^[0-9a-f]{64}$/.test(value);
}

export function hasherFor(hashing: Hashing): Hasher {
  return HASHERS[hashing];
}

export function digestHex(data: string | Uint8Array): string {
  if (nodeCrypto) return nodeCrypto.hash('sha256', data, 'hex');
  return toHex(sha256(typeof data === 'string' ? utf8ToBytes(data) : data));
}

function digest(data: string | Uint8Array): Uint8Array {
  // By way of text the result lands in Buffer's pool, which is quicker than an allocation of its own.
  if (nodeCrypto) return Buffer.from(nodeCrypto.hash('sha256', data, 'binary'), 'binary');
  return sha256(typeof data === 'string' ? utf8ToBytes(data) : data);
}

function createHasher(leafPrefix: string, nodePrefix: readonly number[]): Hasher {
  const pair = new Uint8Array(nodePrefix.length + 2 * HASH_BYTES);
  pair.set(nodePrefix);
  const buffer = nodeCrypto && Buffer.from(pair.buffer);
  const putHex = (hash: string, at: number): unknown =>
    buffer ? buffer.write(hash, at, 'hex') : pair.set(fromHex(hash), at);
  return {
    leaf: (envelope) => digest(leafPrefix + envelope),
    leafHex: (envelope) => digestHex(leafPrefix + envelope),
    node(left, right) {
      pair.set(left, nodePrefix.length);
      pair.set(right, nodePrefix.length + HASH_BYTES);
      return digest(pair);
    },
    nodeHex(left, right) {
      putHex(left, nodePrefix.length);
      putHex(right, nodePrefix.length + HASH_BYTES);
      return digestHex(pair);
    },
  };
}

const HASHERS: Readonly<Record<Hashing, Hasher>> = {
  RFC6962: createHasher('\0', [1]),
  PANGEA: createHasher('', []),
};
