/** An array that grows in place takes room for 16 more items, which is most of what a small group would hold. */
const COPIED_BELOW = 16;
const NONE: readonly never[] = [];

/**
 * Some items with their times, of which it keeps the latest. They are in order of time, and equal times in the order of
 * their arrival. Nearly every item is the latest so far, and goes at the end.
 */
export class Latest<Item> {
  times: number[];
  items: Item[];

  constructor(time: number, item: Item) {
    this.times = [time];
    this.items = [item];
  }

  get size(): number {
    return this.times.length;
  }

  add(time: number, item: Item): void {
    const at = this.#firstAfter(time);
    if (this.size < COPIED_BELOW) {
      this.times = this.times.toSpliced(at, 0, time);
      this.items = this.items.toSpliced(at, 0, item);
    } else {
      this.times.splice(at, 0, time);
      this.items.splice(at, 0, item);
    }
  }

  /** The item must be there, at that time. */
  remove(time: number, item: Item): void {
    const at = this.items.lastIndexOf(item, this.#firstAfter(time) - 1);
    this.times.splice(at, 1);
    this.items.splice(at, 1);
  }

  /** Keeps the latest `most` of the items that are later than `floor`, and gives the others. */
  trim(floor: number, most: number): readonly Item[] {
    const count = Math.max(this.#firstAfter(floor), this.size - most);
    if (count === 0) return NONE;
    this.times.splice(0, count);
    return this.items.splice(0, count);
  }

  #firstAfter(time: number): number {
    let [low, high] = [0, this.size];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.times[middle]! > time) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
