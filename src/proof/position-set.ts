/** The positions from `from` up to, and without, `to`. */
export interface Run {
  readonly from: number;
  readonly to: number;
}

interface Block {
  readonly words: Uint32Array;
  size: number;
}

const BLOCK = 4096;
const WORD = 32;

/** A bitmap of positions in a log. However many it holds, it takes about a bit for each event near them. */
export class PositionSet {
  readonly #blocks = new Map<number, Block>();
  #size = 0;

  get size(): number {
    return this.#size;
  }

  add(from: number, to = from + 1): this {
    for (let at = from; at < to;) {
      const length = Math.min(to - at, WORD - (at % WORD));
      this.#addWord(at, maskOf(at % WORD, length));
      at += length;
    }
    return this;
  }

  /** Adds those whose bits are set: the lowest bit of the first byte is `start`, which is a multiple of 4,096. */
  addBitmap(start: number, bitmap: Uint8Array): this {
    const view = new DataView(bitmap.buffer, bitmap.byteOffset, bitmap.length);
    for (let at = 0; at + WORD / 8 <= bitmap.length; at += WORD / 8)
      this.#addWord(start + 8 * at, view.getInt32(at, true));
    return this;
  }

  /** The reverse, for `length` positions. */
  bitmap(start: number, length: number): Uint8Array {
    const view = new DataView(new ArrayBuffer(length / 8));
    for (let at = 0; at < length; at += WORD) {
      const block = this.#blocks.get(Math.floor((start + at) / BLOCK));
      view.setUint32(at / 8, block?.words[(at % BLOCK) / WORD] ?? 0, true);
    }
    return new Uint8Array(view.buffer);
  }

  /** Sets bits in the word that holds a position. */
  #addWord(position: number, bits: number): void {
    if (bits === 0) return;
    const index = Math.floor(position / BLOCK);
    const block = this.#blocks.get(index) ?? { words: new Uint32Array(BLOCK / WORD), size: 0 };
    this.#blocks.set(index, block);
    const word = Math.floor((position % BLOCK) / WORD);
    const added = bitsIn(bits & ~block.words[word]!);
    block.words[word]! |= bits;
    block.size += added;
    this.#size += added;
  }

  has(position: number): boolean {
    const word = this.#blocks.get(Math.floor(position / BLOCK))?.words[Math.floor((position % BLOCK) / WORD)];
    return word !== undefined && (word & (1 << (position % WORD))) !== 0;
  }

  /** How many it holds from `from` up to, and without, `to`, which must be finite. */
  count(from: number, to: number): number {
    let count = 0;
    for (let at = from; at < to && this.#size > 0;) {
      const block = this.#blocks.get(Math.floor(at / BLOCK));
      if (!block || (at % BLOCK === 0 && at + BLOCK <= to)) {
        count += block?.size ?? 0;
        at += BLOCK - (at % BLOCK);
      } else {
        const length = Math.min(to - at, WORD - (at % WORD));
        count += bitsIn(block.words[Math.floor((at % BLOCK) / WORD)]! & maskOf(at % WORD, length));
        at += length;
      }
    }
    return count;
  }

  /** Ascending, and each as long as it can be. */
  *runs(): Generator<Run> {
    let run: { from: number; to: number } | undefined;
    for (const [index, { words }] of [...this.#blocks].sort(([a], [b]) => a - b)) {
      for (let word = 0; word < words.length; word++) {
        for (let bits = words[word]!; bits !== 0; bits &= bits - 1) {
          const position = index * BLOCK + word * WORD + 31 - Math.clz32(bits & -bits);
          if (run?.to === position) run.to++;
          else {
            if (run) yield run;
            run = { from: position, to: position + 1 };
          }
        }
      }
    }
    if (run) yield run;
  }

  /** Ascending, so many at a time. */
  *batches(size: number): Generator<number[]> {
    let batch: number[] = [];
    for (const { from, to } of this.runs()) {
      for (let position = from; position < to; position++) {
        if (batch.push(position) < size) continue;
        yield batch;
        batch = [];
      }
    }
    if (batch.length > 0) yield batch;
  }
}

function maskOf(start: number, length: number): number {
  return (-1 >>> (WORD - length)) << start;
}

function bitsIn(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
