import type { Reader } from '../scan/reader.js';
import { type Bits, PIECE_BYTES, readRows, type Segment } from './pages.js';

/** The rows of segments whose text differs more than this in length would fill or waste one table. */
const MAX_UNEVEN = 2;

/**
 * Joins neighbouring segments of one size by laying their rows side by side, a piece at a time. Undefined when
 * they are better left apart.
 */
export function mergeBits(reader: Reader, parts: readonly Segment[]): Bits | undefined {
  const counts = parts.map((part) => part.rows).sort((a, b) => a - b);
  if (counts.at(-1)! > MAX_UNEVEN * counts[0]!) return undefined;
  const rows = counts[counts.length >> 1]!;
  const width = parts.length * parts[0]!.width;

  async function* pieces(): AsyncGenerator<Buffer> {
    for (let from = 0; from < rows; from += PIECE_BYTES / width) {
      const to = Math.min(rows, from + PIECE_BYTES / width);
      const piece = Buffer.alloc((to - from) * width);
      for (const [i, part] of parts.entries()) {
        // A row stands for a run of hashes. In a part with another number of rows, that run lies in several.
        const firstOf = (row: number): number => Math.floor((row * part.rows) / rows);
        const endOf = (row: number): number => Math.ceil(((row + 1) * part.rows) / rows);
        const source = await readRows(reader, part, { from: firstOf(from), to: endOf(to - 1) });
        for (let row = from; row < to; row++) {
          const target = (row - from) * width + i * part.width;
          for (let theirs = firstOf(row); theirs < endOf(row); theirs++) {
            const start = (theirs - firstOf(from)) * part.width;
            for (let byte = 0; byte < part.width; byte++) piece[target + byte]! |= source[start + byte]!;
          }
        }
      }
      yield piece;
    }
  }

  return { rows, width, pieces: pieces() };
}
