/** Keeps the first few of many items, in some order, without sorting them all. */
export class Shortlist<Item> {
  #items: Item[] = [];
  #bar: Item | undefined;

  constructor(
    private readonly limit: number,
    private readonly compare: (a: Item, b: Item) => number,
  ) {}

  /** An item that comes after this cannot be among the first. Undefined until enough have been added. */
  get bar(): Item | undefined {
    return this.#bar;
  }

  add(item: Item): void {
    if (this.#bar !== undefined && this.compare(item, this.#bar) > 0) return;
    if (this.#items.push(item) >= 2 * this.limit) this.#bar = this.sorted().at(-1);
  }

  sorted(): Item[] {
    return (this.#items = this.#items.sort(this.compare).slice(0, this.limit));
  }
}
