import type { Texts } from './texts.js';

/** Numbers texts from 1 up, in the order that they are first seen. It keeps UTF-8 bytes outside the JavaScript heap. */
export class Dictionary {
  /** One more than the highest id. */
  size = 1;
  #text = Buffer.allocUnsafe(256);
  #ends = new Uint32Array(16);
  /** Open addressing: pairs of a hash and an id. */
  #slots = new Int32Array(64);

  get bytes(): number {
    return this.#text.length + this.#ends.byteLength + this.#slots.byteLength;
  }

  get texts(): Texts {
    return {
      bytes: this.#text.subarray(0, this.#ends[this.size - 1]),
      ends: this.#ends.subarray(0, this.size),
    };
  }

  /** The id of a text, which is added if it is new. */
  add(text: Buffer, from: number, to: number): number {
    const hash = hashOfBytes(text, from, to);
    const slot = this.#slotOf(hash, text, from, to);
    if (this.#slots[slot + 1] !== 0) return this.#slots[slot + 1]!;

    const id = this.size++;
    let end = this.#ends[id - 1]!;
    if (end + to - from > this.#text.length) {
      const larger = Buffer.allocUnsafe(2 * (end + to - from));
      this.#text.copy(larger, 0, 0, end);
      this.#text = larger;
    }
    const own = this.#text;
    for (let at = from; at < to; at++) own[end++] = text[at]!;
    if (id === this.#ends.length) this.#ends = grown(this.#ends);
    this.#ends[id] = end;
    this.#slots[slot] = hash;
    this.#slots[slot + 1] = id;
    if (3 * id > this.#slots.length) this.#rehash();
    return id;
  }

  /** 0 if the text is not there. */
  idOf(text: Buffer, from = 0, to = text.length): number {
    return this.#slots[this.#slotOf(hashOfBytes(text, from, to), text, from, to) + 1]!;
  }

  /** By code point. */
  compare(a: number, b: number): number {
    const [text, ends] = [this.#text, this.#ends];
    let [i, j] = [ends[a - 1]!, ends[b - 1]!];
    for (; i < ends[a]! && j < ends[b]!; i++, j++) if (text[i] !== text[j]) return text[i]! - text[j]!;
    return ends[a]! - i - (ends[b]! - j);
  }

  #slotOf(hash: number, text: Buffer, from: number, to: number): number {
    const slots = this.#slots;
    for (let slot = (hash << 1) & (slots.length - 1); ; slot = (slot + 2) & (slots.length - 1)) {
      const id = slots[slot + 1]!;
      if (id === 0 || (slots[slot] === hash && this.#equals(id, text, from, to))) return slot;
    }
  }

  #equals(id: number, text: Buffer, from: number, to: number): boolean {
    let at = this.#ends[id - 1]!;
    if (this.#ends[id]! - at !== to - from) return false;
    const own = this.#text;
    for (let i = from; i < to; i++) if (own[at++] !== text[i]) return false;
    return true;
  }

  #rehash(): void {
    const old = this.#slots;
    const slots = (this.#slots = new Int32Array(2 * old.length));
    for (let i = 0; i < old.length; i += 2) {
      if (old[i + 1] === 0) continue;
      let slot = (old[i]! << 1) & (slots.length - 1);
      while (slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = old[i]!;
      slots[slot + 1] = old[i + 1]!;
    }
  }
}

/** Callers choose the values, so they must not be able to choose values that collide. */
const SEED = crypto.getRandomValues(new Int32Array(1))[0]!;

export function hashOfBytes(text: Buffer, from: number, to: number): number {
  let hash = SEED;
  let at = from;
  for (; at + 3 <= to; at += 3) hash = mix(hash, text[at]! | (text[at + 1]! << 8) | (text[at + 2]! << 16));
  for (; at < to; at++) hash = mix(hash, text[at]!);
  return mix(hash, 0);
}

function mix(hash: number, bits: number): number {
  const product = Math.imul(hash ^ bits, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function grown(numbers: Uint32Array): Uint32Array<ArrayBuffer> {
  const larger = new Uint32Array(2 * numbers.length);
  larger.set(numbers);
  return larger;
}
