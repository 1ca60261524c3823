import { foldWithoutMarks } from '../../query/fold.js';

/** The index knows text by each run of this many UTF-8 bytes. It cannot help with a shorter needle. */
const GRAM_BYTES = 4;

const encoder = new TextEncoder();
let bytes = new Uint8Array(4096);
let hashes = new Int32Array(4096);

/**
 * The 31-bit hash of each gram of a text, once folded, in a buffer that the next call overwrites. Stored segments depend
 * on these values: changing them takes a new `FIRST_PAGE`.
 */
export function hashGrams(given: string): Int32Array {
  const text = foldWithoutMarks(given);
  if (bytes.length < text.length * 3) {
    bytes = new Uint8Array(text.length * 3);
    hashes = new Int32Array(text.length * 3);
  }
  const length = encoder.encodeInto(text, bytes).written;
  let gram = 0;
  for (let i = 0; i < length; i++) {
    gram = (gram << 8) | bytes[i]!;
    const mixed = Math.imul(gram ^ (gram >>> 15), 0x85ebca6b);
    hashes[i] = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 1;
  }
  return hashes.subarray(Math.min(length, GRAM_BYTES - 1), length);
}

/** Which of a segment's rows a gram belongs to. `probeSegments` does the same in SQL. */
export function rowOf(hash: number, rows: number): number {
  return (hash * rows * 2 ** -31) | 0;
}
