// The stored form of a column. Changing it takes a migration that empties `column_segments`.
import { promisify } from 'node:util';
import { constants, deflate, inflate } from 'node:zlib';
import type { Value } from '../../query/fields.js';
import type { Trigrams } from './trigrams.js';

/** What a column's codes stand for. A segment stores one letter for each field. */
export const KINDS = { values: 'v', templates: 't', presence: 'p', absent: '-' } as const;
export type Kind = (typeof KINDS)[keyof typeof KINDS];

/** Code 0 is for an event that lacks the field. Code n is for the text between `ends[n - 1]` and `ends[n]`. */
export interface Coded {
  readonly codes: Uint16Array;
  readonly ends: Uint32Array;
  readonly text: Buffer;
}

/** What rules a whole column out without its codes. A string has trigrams, unless they were too many. */
export interface Summary {
  readonly trigrams?: Trigrams | undefined;
  /** The least and the greatest value of any other type. */
  readonly bounds?: readonly [Value, Value] | undefined;
}

const compress = (bytes: Buffer): Promise<Buffer> =>
  promisify(deflate)(bytes, { level: constants.Z_BEST_SPEED, chunkSize: 2 ** 18 });
const expand = (bytes: Buffer): Promise<Buffer> => promisify(inflate)(bytes, { chunkSize: 2 ** 16 });

/** The number of entries and the length of each, as 32 bits; a 16-bit code for each position; the entries in UTF-8. */
export function packCodes(entries: readonly string[], codes: Uint16Array): Promise<Buffer> {
  const lengths = new Uint32Array(entries.length + 1);
  lengths[0] = entries.length;
  entries.forEach((entry, i) => (lengths[i + 1] = Buffer.byteLength(entry)));
  return compress(Buffer.concat([bytesOf(lengths), bytesOf(codes), Buffer.from(entries.join(''))]));
}

export async function unpackCodes(stored: Buffer, size: number): Promise<Coded> {
  const bytes = await expand(stored);
  const ends = new Uint32Array(bytes.readUInt32LE(0) + 1);
  const codes = new Uint16Array(size);
  bytes.copy(bytesOf(ends));
  bytes.copy(bytesOf(codes), 0, ends.byteLength);
  ends[0] = 0;
  for (let i = 1; i < ends.length; i++) ends[i]! += ends[i - 1]!;
  return { codes, ends, text: bytes.subarray(ends.byteLength + codes.byteLength) };
}

/** Bounds as JSON, or else deflated trigrams, each as its distance from the one before in 32 bits, or else nothing. */
export async function packSummary({ trigrams, bounds }: Summary): Promise<Buffer> {
  if (!trigrams) return Buffer.from(bounds ? JSON.stringify(bounds) : '');
  return compress(bytesOf(trigrams.map((trigram, i) => trigram - (i === 0 ? 0 : trigrams[i - 1]!))));
}

export async function unpackSummary(stored: Buffer): Promise<Summary> {
  if (stored.length === 0) return {};
  // No deflated data begins with a bracket.
  if (stored.toString('latin1', 0, 1) === '[')
    return { bounds: JSON.parse(stored.toString()) as [Value, Value] };
  const bytes = await expand(stored);
  const trigrams = new Int32Array(bytes.length / 4);
  bytes.copy(bytesOf(trigrams));
  for (let i = 1; i < trigrams.length; i++) trigrams[i]! += trigrams[i - 1]!;
  return { trigrams };
}

function bytesOf(numbers: Uint16Array | Uint32Array | Int32Array): Buffer {
  return Buffer.from(numbers.buffer, numbers.byteOffset, numbers.byteLength);
}
