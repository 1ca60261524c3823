// The stored form of a column: one field of one row group. Changing it takes a migration that empties `column_segments`.
import { promisify } from 'node:util';
import { constants, deflateRaw, inflateRaw } from 'node:zlib';
import { countBelow, MAX_ROWS, type Rows, rowsBetween } from './rows.js';
import type { Templates } from './templates.js';
import type { TimeScale } from './times.js';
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

/** The distinct values of a column: as they are, or as templates or times, of which the variable part is stored apart. */
export interface ColumnDictionary {
  readonly size: number;
  /** The code of `LEFT_OUT`, or 0. */
  readonly leftOut: number;
  readonly values?: Texts;
  readonly templates?: Templates;
  readonly scale?: TimeScale;
}

const SAME = [0, 1].map((code) => new Uint8Array(MAX_ROWS).fill(code));
/** In 16 bits each: the code of `LEFT_OUT`, how many values have templates, and the length of their alphabet. */
const HEADER_BYTES = 6;
/** In place of that length, where the values are times. */
const OF_TIMES = 0xffff;
const HEX = /^[\da-f]*$/;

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
  header.writeUInt16LE(templates.numbers.length, 2);
  header.writeUInt16LE(templates.alphabet.length, 4);
  const numbers = packCodes(templates.numbers, templates.texts.ends.length - 1);
  const texts = packTexts(templates.texts);
  return Buffer.concat([header, Buffer.from(templates.alphabet), texts, numbers]);
}

export function packScale({ least, greatest, unit }: TimeScale, size: number): Buffer {
  return Buffer.concat([
    bytesOf(Uint16Array.of(0, size, OF_TIMES)),
    bytesOf(Float64Array.of(least, greatest, unit)),
  ]);
}

export function unpackDictionary(stored: Buffer): ColumnDictionary {
  const [leftOut, size] = [stored.readUInt16LE(0), stored.readUInt16LE(2)];
  if (stored.readUInt16LE(4) === OF_TIMES) {
    const at = (i: number): number => stored.readDoubleLE(HEADER_BYTES + 8 * i);
    return { size, leftOut, scale: { least: at(0), greatest: at(1), unit: at(2) } };
  }
  const afterAlphabet = HEADER_BYTES + stored.readUInt16LE(4);
  const texts = unpackTexts(stored, afterAlphabet);
  if (size === 0) return { size: texts.ends.length - 1, leftOut, values: texts };
  const numbers = unpackCodes(
    stored.subarray(afterAlphabet + 2 * texts.ends.length + texts.bytes.length),
    size,
  );
  const alphabet = stored.toString('latin1', HEADER_BYTES, afterAlphabet);
  return { size, leftOut, templates: { texts, numbers, alphabet } };
}

/** Ids do not repeat, so all that there is to gain comes from their small alphabet. Most are digits or hex. */
export async function packVariables({ alphabet }: Templates, variables: string): Promise<Buffer> {
  // A last digit that has no other beside it is dropped.
  if (HEX.test(alphabet)) return Buffer.from(`${variables}0`, 'hex');
  return promisify(deflateRaw)(variables, {
    strategy: constants.Z_HUFFMAN_ONLY,
    chunkSize: variables.length + constants.Z_MIN_CHUNK,
  });
}

/** It may have one character more at its end. */
export async function unpackVariables({ alphabet }: Templates, stored: Buffer): Promise<string> {
  if (HEX.test(alphabet)) return stored.toString('hex');
  // Each chunk costs a turn of the event loop.
  return (
    await promisify(inflateRaw)(stored, { chunkSize: 2 * stored.length + constants.Z_MIN_CHUNK })
  ).toString('latin1');
}

/** The offsets of a row group's events from the start of their segment, ascending. */
export interface Offsets {
  /** The lowest 16 bits of each. */
  readonly low: Uint16Array;
  /** For each value of the higher bits: the row after the last that has it. */
  readonly ends: Uint16Array;
}

export function packOffsets(offsets: Uint32Array): Buffer {
  const ends = Array.from({ length: (offsets.at(-1)! >>> 16) + 1 }, (_, high) =>
    countBelow(offsets, (high + 1) << 16),
  );
  return Buffer.concat([bytesOf(new Uint16Array(offsets)), bytesOf(new Uint16Array(ends))]);
}

export function unpackOffsets(stored: Buffer, rows: number): Offsets {
  const numbers = numbersIn(stored, Uint16Array);
  return { low: numbers.subarray(0, rows), ends: numbers.subarray(rows) };
}

/** Fills `into` with the offsets of some rows. */
export function offsetsOf({ low, ends }: Offsets, rows: Rows, into: Uint32Array): Uint32Array {
  for (let i = 0, high = 0; i < rows.length; high++) {
    const [end, bits] = [countBelow(rows, ends[high]!), high << 16];
    for (; i < end; i++) into[i] = bits | low[rows[i]!]!;
  }
  return into.subarray(0, rows.length);
}

export function rowsBefore({ low, ends }: Offsets, offset: number): number {
  if (offset <= 0 || offset >= ends.length << 16) return offset <= 0 ? 0 : low.length;
  const first = ends[(offset >>> 16) - 1] ?? 0;
  return first + countBelow(low.subarray(first, ends[offset >>> 16]), offset & 0xffff);
}
