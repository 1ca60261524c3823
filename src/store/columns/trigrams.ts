import { foldWithoutMarks } from '../../query/fold.js';
import { countBelow } from './rows.js';

/**
 * Every run of three bytes in some folded texts, ascending. A text is followed by two zeros, so each shorter run
 * begins one of them. The set is exact, which lets it rule out needles that are too short for the text index.
 */
export type Trigrams = Int32Array;

/** Added to the trigrams of a column's variables, which are listed again apart from those of its whole text. */
export const IN_VARIABLE = 1 << 24;

/** A column with more would rule out little, and gets no set. */
const MAX_TRIGRAMS = 2 ** 17;

const encoder = new TextEncoder();
let buffer = new Uint8Array(0);

/** In a buffer that the next call overwrites. */
export function foldedBytes(given: string): Uint8Array {
  const text = foldWithoutMarks(given);
  if (buffer.length < text.length * 3) buffer = new Uint8Array(text.length * 3);
  return buffer.subarray(0, encoder.encodeInto(text, buffer).written);
}

export class TrigramCollector {
  /** Open addressing. No trigram is 0, since no text holds U+0000. */
  #slots = new Int32Array(256);
  #shift = 24;
  #count = 0;

  add(bytes: Uint8Array, from: number, to: number, flag = 0): void {
    if (this.#count > MAX_TRIGRAMS) return;
    let trigram = 0;
    for (let at = from; at < to + 2; at++) {
      trigram = ((trigram << 8) & 0xffffff) | (at < to ? bytes[at]! : 0);
      if (at >= from + 2) this.#insert(trigram | flag);
    }
  }

  /** Undefined if there were too many. */
  finish(): Trigrams | undefined {
    return this.#count > MAX_TRIGRAMS ? undefined : this.#slots.filter(Boolean).sort();
  }

  #insert(trigram: number): void {
    const slots = this.#slots;
    let slot = Math.imul(trigram, 0x9e3779b1) >>> this.#shift;
    for (; slots[slot] !== trigram; slot = (slot + 1) & (slots.length - 1)) {
      if (slots[slot] !== 0) continue;
      slots[slot] = trigram;
      if (++this.#count * 4 > slots.length) this.#grow();
      return;
    }
  }

  #grow(): void {
    const old = this.#slots;
    [this.#slots, this.#count] = [new Int32Array(old.length * 2), 0];
    this.#shift -= 1;
    for (const trigram of old) if (trigram !== 0) this.#insert(trigram);
  }
}

/** Takes a needle's folded bytes. False only if no text of the set holds it. */
export function mayHold(trigrams: Trigrams, needle: Uint8Array, flag = 0): boolean {
  const width = Math.min(3, needle.length);
  const spare = 8 * (3 - width);
  for (let at = 0; width > 0 && at + width <= needle.length; at++) {
    let run = 0;
    for (let i = 0; i < width; i++) run = (run << 8) | needle[at + i]!;
    const least = (run << spare) | flag;
    const found = trigrams[countBelow(trigrams, least)];
    if (found === undefined || found >= least + (1 << spare)) return false;
  }
  return true;
}
