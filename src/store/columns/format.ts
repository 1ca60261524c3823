// The stored form of a column: one field of one row group. Changing it takes a migration that empties `column_segments`.
import { promisify } from 'node:util';
import { constants, deflateRaw, inflateRaw } from 'node:zlib';
import { MAX_ROWS, rowsBetween } from './rows.js';
import { joinValues, type Templates } from './templates.js';
import { bytesOf, numbersIn, packTexts, type Texts, unpackTexts } from './texts.js';

/** The longest value that a column holds, in UTF-16 units. */
export const MAX_VALUE_LENGTH = 1024;
/** Stands among a column's values for those that it does not hold, which SQL has to read. No value has this character. */
export const LEFT_OUT = '\0';

/** For each row, the number of its value, or 0 if its event lacks the field. */
export type Codes = Uint8Array | Uint16Array;

/** A search reads only as many of these parts as it needs. */
export interface StoredColumn {
  readonly codes: Buffer;
  readonly dictionary: Buffer | null;
  readonly variables: Buffer | null;
}

/** The distinct values of a column: either as they are, or as templates whose variables are stored apart. */
export interface ColumnDictionary {
  readonly size: number;
  /** The code of `LEFT_OUT`, or 0. */
  readonly leftOut: number;
  readonly values?: Texts;
  readonly templates?: Templates;
}

const SAME = [0, 1].map((code) => new Uint8Array(MAX_ROWS).fill(code));
/** The code of `LEFT_OUT` in 16 bits, the length of the values in 32, and of the templates' numbers and alphabet in 16 each. */
const HEADER_BYTES = 10;

/** Nothing if the codes are 1, 2, 3 …; one byte if they are all alike; otherwise one or two bytes each. */
export function packCodes(codes: Codes, highest: number): Buffer {
  if (codes.every((code, row) => code === row + 1)) return Buffer.alloc(0);
  if (codes.every((code) => code === codes[0])) return Buffer.of(codes[0]!);
  return highest < 256 ? Buffer.from(codes) : bytesOf(codes);
}

export function unpackCodes(stored: Buffer, rows: number): Codes {
  if (stored.length === 0) return rowsBetween(1, rows + 1);
  if (stored.length === 1) return SAME[stored[0]!]!.subarray(0, rows);
  return stored.length === rows ? numbersIn(stored, Uint8Array) : numbersIn(stored, Uint16Array);
}

export function packDictionary({ leftOut, values, templates }: Omit<ColumnDictionary, 'size'>): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt16LE(leftOut, 0);
  if (!templates) return Buffer.concat([header, packTexts(values!)]);
  header.writeUInt32LE(templates.bytes, 2);
  header.writeUInt16LE(templates.numbers.length, 6);
  header.writeUInt16LE(templates.alphabet.length, 8);
  const numbers = packCodes(templates.numbers, templates.texts.ends.length - 1);
  const texts = packTexts(templates.texts);
  return Buffer.concat([header, Buffer.from(templates.alphabet), texts, numbers]);
}

export function unpackDictionary(stored: Buffer): ColumnDictionary {
  const [leftOut, size] = [stored.readUInt16LE(0), stored.readUInt16LE(6)];
  const afterAlphabet = HEADER_BYTES + stored.readUInt16LE(8);
  const { bytes: rest, ends } = unpackTexts(stored.subarray(afterAlphabet));
  const texts = { bytes: rest.subarray(0, ends.at(-1)), ends };
  if (size === 0) return { size: ends.length - 1, leftOut, values: texts };
  const numbers = unpackCodes(rest.subarray(ends.at(-1)), size);
  const alphabet = stored.toString('latin1', HEADER_BYTES, afterAlphabet);
  return { size, leftOut, templates: { texts, numbers, alphabet, bytes: stored.readUInt32LE(2) } };
}

/** Ids do not repeat, so all that there is to gain comes from their small alphabet. */
export function packVariables(variables: Buffer): Promise<Buffer> {
  return promisify(deflateRaw)(variables, {
    strategy: constants.Z_HUFFMAN_ONLY,
    chunkSize: roomFor(variables),
  });
}

export async function unpackValues(templates: Templates, variables: Buffer): Promise<Texts> {
  return joinValues(templates, await promisify(inflateRaw)(variables, { chunkSize: 3 * roomFor(variables) }));
}

/** Each chunk costs a turn of the event loop. */
function roomFor(input: Buffer): number {
  return input.length + constants.Z_MIN_CHUNK;
}

/**
 * Takes ascending offsets from a segment's start. Each is stored as its distance from the one before, seven bits to
 * a byte, with the highest bit set in all bytes but the last.
 */
export function packOffsets(offsets: Uint32Array): Buffer {
  const stored = Buffer.allocUnsafe(3 * offsets.length);
  let end = 0;
  for (let row = 0; row < offsets.length; row++) {
    let gap = offsets[row]! - (row === 0 ? 0 : offsets[row - 1]!);
    for (; gap >= 128; gap >>>= 7) stored[end++] = gap | 128;
    stored[end++] = gap;
  }
  return stored.subarray(0, end);
}

export function unpackOffsets(stored: Buffer, offsets: Uint32Array): Uint32Array {
  for (let row = 0, at = 0, offset = 0; row < offsets.length; row++) {
    let byte = stored[at++]!;
    offset += byte & 127;
    for (let shift = 7; byte >= 128; shift += 7) offset += ((byte = stored[at++]!) & 127) << shift;
    offsets[row] = offset;
  }
  return offsets;
}
