import { foldWithoutMarks } from '../../query/fold.js';
import { countBelow } from './rows.js';

/**
 * Every run of three bytes in some folded texts, ascending. A text is followed by two zeros, so each shorter run
 * begins one of them. The set is exact, which lets it rule out needles that are too short for the text index.
 */
export type Trigrams = Int32Array;

/** A column with more would rule out little, and gets no set. */
const MAX_TRIGRAMS = 2 ** 17;

const LOWER = Uint8Array.from({ length: 128 }, (_, code) =>
  String.fromCharCode(code).toLowerCase().charCodeAt(0),
);

export function foldedBytes(text: string): Buffer {
  return Buffer.from(foldWithoutMarks(text));
}

export class TrigramCollector {
  readonly #found = new Set<number>();
  /** A bit for each trigram of ASCII, which spares nearly all lookups in the set. */
  readonly #seen = new Int32Array(2 ** 16);

  add(text: string): void {
    const bytes = foldedBytes(text);
    for (let at = 0; at < bytes.length && this.#found.size <= MAX_TRIGRAMS; at++) {
      this.#found.add((bytes[at]! << 16) | ((bytes[at + 1] ?? 0) << 8) | (bytes[at + 2] ?? 0));
    }
  }

  addAscii(bytes: Buffer, from: number, to: number): void {
    const seen = this.#seen;
    let packed = 0;
    for (let at = from; at < to + 2; at++) {
      packed = ((packed << 7) & 0x1fffff) | (at < to ? LOWER[bytes[at]!]! : 0);
      if (seen[packed >>> 5]! & (1 << packed) || at < from + 2) continue;
      seen[packed >>> 5]! |= 1 << packed;
      if (this.#found.size > MAX_TRIGRAMS) return;
      this.#found.add(((packed >>> 14) << 16) | (((packed >>> 7) & 127) << 8) | (packed & 127));
    }
  }

  /** Undefined if there were too many. */
  finish(): Trigrams | undefined {
    return this.#found.size > MAX_TRIGRAMS ? undefined : Int32Array.from(this.#found).sort();
  }
}

/** Takes a needle's folded bytes. False only if no text of the set holds it. */
export function mayHold(trigrams: Trigrams, needle: Uint8Array): boolean {
  const width = Math.min(3, needle.length);
  const spare = 8 * (3 - width);
  for (let at = 0; width > 0 && at + width <= needle.length; at++) {
    let run = 0;
    for (let i = 0; i < width; i++) run = (run << 8) | needle[at + i]!;
    const least = run << spare;
    const found = trigrams[countBelow(trigrams, least)];
    if (found === undefined || found >= least + (1 << spare)) return false;
  }
  return true;
}
