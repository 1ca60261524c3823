const BITS_EACH = 16;
const MAX_BITS = 2 ** 26;

/** A Bloom filter of 32-bit hashes, with a bit for each. Past four million of them it only says "maybe" more often. */
export class BloomFilter {
  readonly #bits: Uint8Array;

  constructor(expected: number) {
    this.#bits = new Uint8Array(Math.min(MAX_BITS, BITS_EACH * (expected + 1)) / 8);
  }

  add(hash: number): void {
    this.#bits[(hash >>> 3) % this.#bits.length]! |= 1 << (hash & 7);
  }

  mayHave(hash: number): boolean {
    return (this.#bits[(hash >>> 3) % this.#bits.length]! & (1 << (hash & 7))) !== 0;
  }
}
