/** Callers choose the values, so they must not be able to choose tuples that collide. */
const SEED = crypto.getRandomValues(new Int32Array(1))[0]!;

/** Numbers lists of integers of one length from 1 up, in the order that they are first seen. */
export class Tuples {
  size = 0;
  #items: Int32Array;
  /** Open addressing. */
  #slots = new Int32Array(64);

  constructor(private readonly width: number) {
    this.#items = new Int32Array(width * (this.#slots.length / 2 + 1));
  }

  get bytes(): number {
    return this.#items.byteLength + this.#slots.byteLength;
  }

  at(number: number, place: number): number {
    return this.#items[number * this.width + place]!;
  }

  /** The number of a tuple, which is added if it is new. */
  add(tuple: Int32Array): number {
    const slot = this.#slotOf(tuple, 0);
    if (this.#slots[slot] !== 0) return this.#slots[slot]!;
    const number = (this.#slots[slot] = ++this.size);
    for (let i = 0; i < this.width; i++) this.#items[number * this.width + i] = tuple[i]!;
    if (2 * number === this.#slots.length) this.#grow();
    return number;
  }

  #slotOf(source: Int32Array, from: number): number {
    const slots = this.#slots;
    const items = this.#items;
    const width = this.width;
    let hash = SEED;
    for (let i = 0; i < width; i++) {
      hash = Math.imul(hash ^ source[from + i]!, 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (let slot = hash & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      let same = 0;
      while (same < width && items[slots[slot]! * width + same] === source[from + same]) same++;
      if (slots[slot] === 0 || same === width) return slot;
    }
  }

  #grow(): void {
    const old = this.#items;
    this.#slots = new Int32Array(2 * this.#slots.length);
    this.#items = new Int32Array(this.width * (this.#slots.length / 2 + 1));
    this.#items.set(old);
    for (let number = 1; number <= this.size; number++)
      this.#slots[this.#slotOf(old, number * this.width)] = number;
  }
}
