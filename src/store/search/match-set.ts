import { overlap, type Range, union } from '../events/range.js';
import {
  CHUNK,
  chunkOf,
  countBelow,
  isRun,
  NO_ROWS,
  rangesOf,
  type Rows,
  rowsOf,
  rowsWithin,
  without,
} from '../columns/rows.js';

/** A chunk with more matches than this keeps a bit for each position. */
const MAX_LISTED = CHUNK / 8;
/** What a chunk takes beside its rows: an entry of the map, a typed array, its buffer and the allocator's header. */
const CHUNK_BYTES = 400;

const unpacked = new Uint16Array(CHUNK);

/** The positions that a filter matched, in at most two bits for each position of the range. */
export class MatchSet {
  size = 0;
  bytes = CHUNK_BYTES;
  /** By where each starts. */
  readonly #chunks = new Map<number, { held: Rows | Int32Array; size: number }>();

  /** No position may be added twice. */
  addRows(chunk: number, rows: Rows): void {
    if (rows.length === 0) return;
    this.size += rows.length;
    const known = this.#chunks.get(chunk);
    if (!known && (isRun(rows) || rows.length <= MAX_LISTED)) {
      // A copy, or the set would keep the whole column that the rows are a part of.
      const held = isRun(rows) ? rowsOf([{ from: rows[0]!, to: rows.at(-1)! + 1 }]) : rows.slice();
      this.bytes += CHUNK_BYTES + (isRun(rows) ? 0 : rows.byteLength);
      return void this.#chunks.set(chunk, { held, size: rows.length });
    }
    let bits = known?.held;
    if (!(bits instanceof Int32Array)) {
      bits = pack(bits ?? NO_ROWS, new Int32Array(CHUNK / 32));
      this.bytes += CHUNK_BYTES + bits.byteLength;
    }
    this.#chunks.set(chunk, { held: pack(rows, bits), size: (known?.size ?? 0) + rows.length });
  }

  /** Takes them ascending. */
  addPositions(positions: ArrayLike<number>): void {
    for (let first = 0; first < positions.length;) {
      const chunk = chunkOf(positions[first]!);
      const rows = new Uint16Array(countBelow(positions, chunk + CHUNK) - first);
      for (let i = 0; i < rows.length; i++) rows[i] = positions[first++]! - chunk;
      this.addRows(chunk, rows);
    }
  }

  addRange(range: Range): void {
    for (const part of byChunk(range)) this.addRows(chunkOf(part.from), rowsOf([part]));
  }

  addFrom(other: MatchSet, range: Range): void {
    for (const part of byChunk(range)) this.addRows(chunkOf(part.from), other.rowsIn(part));
  }

  /** Of a range within one chunk. The next call of any set may overwrite them. */
  rowsIn(range: Range): Rows {
    const chunk = chunkOf(range.from);
    const held = this.#chunks.get(chunk)?.held ?? NO_ROWS;
    const rows = held instanceof Int32Array ? unpack(held, range.from - chunk, range.to - chunk) : held;
    return range.to - range.from === CHUNK ? rows : rowsWithin(chunk, rows, range);
  }

  /** As `rowsIn`, the positions that are not in the set. */
  othersIn(range: Range): Rows {
    const chunk = chunkOf(range.from);
    const held = this.#chunks.get(chunk)?.held;
    if (!(held instanceof Int32Array)) return without(rowsOf([range]), this.rowsIn(range));
    return rowsWithin(chunk, unpack(held, range.from - chunk, range.to - chunk, -1), range);
  }

  count(range: Range): number {
    let count = 0;
    for (const part of byChunk(range)) {
      const chunk = chunkOf(part.from);
      const { held, size } = this.#chunks.get(chunk) ?? { held: NO_ROWS, size: 0 };
      const [from, to] = [part.from - chunk, part.to - chunk];
      if (size === 0 || to - from === CHUNK) count += size;
      else if (held instanceof Int32Array) count += countBits(held, from, to);
      else count += countBelow(held, to) - countBelow(held, from);
    }
    return count;
  }

  /** Ascending. */
  rangesIn(range: Range): Range[] {
    return union(byChunk(range).flatMap((part) => rangesOf(chunkOf(part.from), this.rowsIn(part))));
  }

  /** A bit for each position from the start of the range's first chunk, lowest bit first. */
  bitmapOf(range: Range): Buffer {
    const parts = byChunk(range);
    const bits = new Int32Array((parts.length * CHUNK) / 32);
    parts.forEach((part, i) => pack(this.rowsIn(part), bits.subarray((i * CHUNK) / 32)));
    return Buffer.from(bits.buffer);
  }

  /** The first positions of a range, in the direction of reading. */
  first(range: Range, limit: number, descending: boolean): number[] {
    const positions: number[] = [];
    const parts = this.size === 0 ? [] : byChunk(range);
    for (const part of descending ? parts.reverse() : parts) {
      if (positions.length >= limit) break;
      const [chunk, rows] = [chunkOf(part.from), this.rowsIn(part)];
      for (let i = 0; i < rows.length && positions.length < limit; i++) {
        positions.push(chunk + rows[descending ? rows.length - 1 - i : i]!);
      }
    }
    return positions;
  }
}

export function byChunk(range: Range): Range[] {
  const parts: Range[] = [];
  for (let from = chunkOf(range.from); from < range.to && range.from < range.to; from += CHUNK) {
    parts.push(overlap({ from, to: from + CHUNK }, range));
  }
  return parts;
}

function pack(rows: Rows, bits: Int32Array): Int32Array {
  for (let i = 0; i < rows.length; i++) bits[rows[i]! >>> 5]! |= 1 << rows[i]!;
  return bits;
}

/** Whole words, so perhaps a few rows more than were asked for. */
function unpack(bits: Int32Array, from: number, to: number, flip = 0): Rows {
  let count = 0;
  for (let at = from >>> 5; at << 5 < to; at++) {
    for (let word = bits[at]! ^ flip; word !== 0; word &= word - 1) {
      unpacked[count++] = (at << 5) + 31 - Math.clz32(word & -word);
    }
  }
  return unpacked.subarray(0, count);
}

function countBits(bits: Int32Array, from: number, to: number): number {
  let count = 0;
  for (let at = from >>> 5; at << 5 < to; at++) {
    let word = bits[at]!;
    if (at === from >>> 5) word &= -1 << from;
    if (at === to >>> 5) word &= ~(-1 << to);
    word -= (word >>> 1) & 0x55555555;
    word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
    count += Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
  }
  return count;
}
