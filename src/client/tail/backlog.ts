/** About how much JSON text may wait for a consumer. */
const CAPACITY = 4 * 1024 * 1024;

export interface Backlog<Item> {
  readonly full: boolean;
  add(item: Item, size: number): void;
  /** Resolves when at most half of the capacity is in use, or the backlog has ended. */
  room(): Promise<void>;
  /** The consumer gets what is waiting, and then the error. */
  fail(error: unknown): void;
  /** Drops what is waiting. */
  close(): void;
  next(): Promise<IteratorResult<Item, undefined>>;
}

/** What has arrived and has not been read. The producer is to stop while it is `full`. */
export function createBacklog<Item>(): Backlog<Item> {
  const waiting: { item: Item; size: number }[] = [];
  let used = 0;
  let ended = false;
  let failure: { error: unknown } | undefined;
  let sleepers: (() => void)[] = [];

  const change = (): Promise<void> => new Promise((resolve) => sleepers.push(resolve));

  function changed(): void {
    if (sleepers.length === 0) return;
    for (const wake of sleepers) wake();
    sleepers = [];
  }

  return {
    get full() {
      return used >= CAPACITY;
    },
    add(item, size) {
      if (ended) return;
      waiting.push({ item, size });
      used += size;
      changed();
    },
    async room() {
      while (!ended && used > CAPACITY / 2) await change();
    },
    fail(error) {
      if (!ended) failure = { error };
      ended = true;
      changed();
    },
    close() {
      ended = true;
      failure = undefined;
      waiting.length = 0;
      changed();
    },
    async next() {
      while (!ended && waiting.length === 0) await change();
      const first = waiting.shift();
      if (first) {
        used -= first.size;
        if (used <= CAPACITY / 2) changed();
        return { done: false, value: first.item };
      }
      const last = failure;
      failure = undefined;
      if (last) throw last.error;
      return { done: true, value: undefined };
    },
  };
}
