import { foldWithoutMarks } from '../../query/fold.js';

/** The index knows text by each run of this many UTF-8 bytes. It cannot help with a shorter needle. */
const GRAM_BYTES = 4;
/**
 * Every four bytes of an address, a date or a version are common, though the whole is rare. So two short numbers
 * between punctuation, as in `.171.2.`, are a gram too. One row rules out too little, so it gets several.
 */
const ROWS_A_PAIR = 5;
const MAX_DIGITS = 3;
const [OTHER, DIGIT, PUNCTUATION] = [0, 1, 2];
const CLASSES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return /\d/.test(character) ? DIGIT : /[-./]/.test(character) ? PUNCTUATION : OTHER;
});

const encoder = new TextEncoder();
let bytes = new Uint8Array(0);
let hashes = new Int32Array(0);

/**
 * The 31-bit hash of each gram of a text, once folded, in a buffer that the next call overwrites. The last `paired`
 * of them stand for pairs of numbers. Stored segments depend on these values: changing them takes a new `FIRST_PAGE`.
 */
export function hashGrams(text: string): { hashes: Int32Array; paired: number } {
  return hashFoldedGrams(foldWithoutMarks(text));
}

export function hashFoldedGrams(text: string): { hashes: Int32Array; paired: number } {
  if (bytes.length < text.length * 3) {
    bytes = new Uint8Array(text.length * 3);
    hashes = new Int32Array(text.length * (3 + ROWS_A_PAIR));
  }
  const length = encoder.encodeInto(text, bytes).written;
  let end = length;
  let gram = 0;
  for (let i = 0; i < length; i++) {
    const byte = bytes[i]!;
    gram = (gram << 8) | byte;
    hashes[i] = mix(gram);
    if (CLASSES[byte] !== PUNCTUATION) continue;
    const start = numberBefore(numberBefore(i));
    if (start < 0) continue;
    let pair = 0;
    for (let at = start; at <= i; at++) pair = mix(pair + bytes[at]!);
    for (let n = 0; n < ROWS_A_PAIR; n++) hashes[end++] = mix(pair + n);
  }
  return { hashes: hashes.subarray(Math.min(length, GRAM_BYTES - 1), end), paired: end - length };
}

/** Which of a segment's rows a gram belongs to. `probeSegments` does the same in SQL. */
export function rowOf(hash: number, rows: number): number {
  return (hash * rows * 2 ** -31) | 0;
}

/** Where the punctuation is that opens a short number which ends before `end`, or -1. */
function numberBefore(end: number): number {
  let at = end - 1;
  while (at >= 0 && end - at <= MAX_DIGITS && CLASSES[bytes[at]!] === DIGIT) at--;
  return at >= 0 && at < end - 1 && CLASSES[bytes[at]!] === PUNCTUATION ? at : -1;
}

function mix(value: number): number {
  const mixed = Math.imul(value ^ (value >>> 15), 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 1;
}
