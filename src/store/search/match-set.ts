import { countBelow } from '../columns/rows.js';
import { MAX_SEGMENT as CHUNK } from '../columns/tables.js';
import { lengthOf, only, overlap, type Range, union } from '../events/range.js';

/** A chunk with more matches than this keeps a bit for each position. */
const MAX_LISTED = 2048;
/** What a chunk takes beside its matches. */
const CHUNK_BYTES = 200;

/** The matches among an aligned run of positions, as offsets from its start. No segment of columns spans two. */
class Chunk {
  size = 0;
  #bits: Int32Array | undefined;
  #list: number[] = [];
  #isSorted = true;

  get bytes(): number {
    return CHUNK_BYTES + (this.#bits?.byteLength ?? 8 * this.size);
  }

  /** `shift` is added to each. None may be there already. */
  add(shift: number, offsets: Uint32Array): void {
    this.size += offsets.length;
    if (this.size > MAX_LISTED || this.#bits) return setBits(this.#asBits(), shift, offsets);
    this.#isSorted &&= shift + offsets[0]! > (this.#list.at(-1) ?? -1);
    for (let i = 0; i < offsets.length; i++) this.#list.push(shift + offsets[i]!);
  }

  addRange({ from, to }: Range): void {
    const bits = this.#asBits();
    const [first, last] = [Math.min(to, (from + 31) & ~31), Math.max(from, to & ~31)];
    for (let at = from; at < first; at++) bits[at >>> 5]! |= 1 << at;
    for (let at = last; at < to; at++) bits[at >>> 5]! |= 1 << at;
    bits.fill(-1, (from + 31) >>> 5, to >>> 5);
    this.size += to - from;
  }

  count({ from, to }: Range): number {
    if (to - from === CHUNK) return this.size;
    if (!this.#bits) return countBelow(this.#sorted(), to) - countBelow(this.#sorted(), from);
    let count = 0;
    for (let at = from >>> 5; at << 5 < to; at++) {
      let word = wordAt(this.#bits, at, from, to);
      word -= (word >>> 1) & 0x55555555;
      word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
      count += Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
    }
    return count;
  }

  first({ from, to }: Range, limit: number, descending: boolean): number[] {
    if (!this.#bits) {
      const [start, end] = [countBelow(this.#sorted(), from), countBelow(this.#sorted(), to)];
      if (descending) return this.#list.slice(Math.max(start, end - limit), end).reverse();
      return this.#list.slice(start, Math.min(end, start + limit));
    }
    const found: number[] = [];
    const [low, high] = [from >>> 5, (to - 1) >>> 5];
    for (let step = 0; step <= high - low && found.length < limit; step++) {
      const at = descending ? high - step : low + step;
      for (let word = wordAt(this.#bits, at, from, to); word !== 0 && found.length < limit;) {
        const bit = 31 - Math.clz32(descending ? word : word & -word);
        found.push((at << 5) + bit);
        word ^= 1 << bit;
      }
    }
    return found;
  }

  /** It must not be changed. */
  bitmap(): Int32Array {
    if (this.#bits) return this.#bits;
    const bits = new Int32Array(CHUNK / 32);
    for (const offset of this.#list) bits[offset >>> 5]! |= 1 << offset;
    return bits;
  }

  #asBits(): Int32Array {
    [this.#bits, this.#list] = [this.bitmap(), []];
    return this.#bits;
  }

  #sorted(): number[] {
    if (!this.#isSorted) this.#list.sort((a, b) => a - b);
    this.#isSorted = true;
    return this.#list;
  }
}

/** The positions that a filter matched, in at most a bit for each position of the chunks that they lie in. */
export class MatchSet {
  size = 0;
  /** By where each starts. */
  readonly #chunks = new Map<number, Chunk>();

  /** Takes them in any order, and with repeats. */
  static of(positions: Iterable<number>): MatchSet {
    const set = new MatchSet();
    set.addPositions([...new Set(positions)].sort((a, b) => a - b));
    return set;
  }

  get bytes(): number {
    return [...this.#chunks.values()].reduce((sum, chunk) => sum + chunk.bytes, CHUNK_BYTES);
  }

  /** Takes ascending offsets from a position, all in one chunk. None may be there already. */
  addOffsets(from: number, offsets: Uint32Array): void {
    if (offsets.length > 0) this.#chunkAt(from).add(from % CHUNK, offsets);
    this.size += offsets.length;
  }

  /** Takes them ascending, and gives those that were not there already. */
  addPositions(positions: readonly number[]): number[] {
    const fresh = positions.filter((position) => this.count(only(position)) === 0);
    for (let first = 0, end; first < fresh.length; first = end) {
      const start = chunkOf(fresh[first]!);
      end = countBelow(fresh, start + CHUNK);
      this.addOffsets(start, new Uint32Array(fresh.slice(first, end).map((position) => position - start)));
    }
    return fresh;
  }

  /** None of its positions may be there already. */
  addRange(range: Range): void {
    for (const part of byChunk(range)) this.#chunkAt(part.from).addRange(inChunk(part));
    this.size += lengthOf(range);
  }

  addFrom(other: MatchSet, range: Range): void {
    for (const part of byChunk(range)) {
      const offsets = other.#chunks.get(chunkOf(part.from))?.first(inChunk(part), Infinity, false) ?? [];
      this.addOffsets(chunkOf(part.from), new Uint32Array(offsets));
    }
  }

  count(range: Range): number {
    return byChunk(range).reduce(
      (sum, part) => sum + (this.#chunks.get(chunkOf(part.from))?.count(inChunk(part)) ?? 0),
      0,
    );
  }

  /** The first positions of a range, in the direction of reading. */
  first(range: Range, limit: number, descending: boolean): number[] {
    const positions: number[] = [];
    const parts = this.size === 0 ? [] : byChunk(range);
    for (const part of descending ? parts.reverse() : parts) {
      if (positions.length >= limit) break;
      const start = chunkOf(part.from);
      const offsets = this.#chunks.get(start)?.first(inChunk(part), limit - positions.length, descending);
      for (const offset of offsets ?? []) positions.push(start + offset);
    }
    return positions;
  }

  /** Ascending. */
  rangesIn(range: Range): Range[] {
    return union(this.first(range, Infinity, false).map(only));
  }

  /** A bit for each position of the chunks that a range touches, lowest bit first. It begins at `chunkOf(range.from)`. */
  bitmapOf(range: Range): Int32Array {
    const parts = byChunk(range);
    const bits = new Int32Array((parts.length * CHUNK) / 32);
    parts.forEach((part, i) =>
      bits.set(this.#chunks.get(chunkOf(part.from))?.bitmap() ?? [], (i * CHUNK) / 32),
    );
    return bits;
  }

  #chunkAt(position: number): Chunk {
    if (!this.#chunks.has(chunkOf(position))) this.#chunks.set(chunkOf(position), new Chunk());
    return this.#chunks.get(chunkOf(position))!;
  }
}

export function chunkOf(position: number): number {
  return position - (position % CHUNK);
}

export function byChunk(range: Range): Range[] {
  const parts: Range[] = [];
  for (let from = chunkOf(range.from); from < range.to && range.from < range.to; from += CHUNK) {
    parts.push(overlap({ from, to: from + CHUNK }, range));
  }
  return parts;
}

function inChunk({ from, to }: Range): Range {
  return { from: from % CHUNK, to: (from % CHUNK) + to - from };
}

function setBits(bits: Int32Array, shift: number, offsets: Uint32Array): void {
  for (let i = 0; i < offsets.length; i++) {
    const offset = shift + offsets[i]!;
    bits[offset >>> 5]! |= 1 << offset;
  }
}

/** Without the bits that lie outside a range. */
function wordAt(bits: Int32Array, at: number, from: number, to: number): number {
  const word = at === from >>> 5 ? bits[at]! & (-1 << from) : bits[at]!;
  return at === to >>> 5 ? word & ~(-1 << to) : word;
}
