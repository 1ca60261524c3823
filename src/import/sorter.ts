import type { Extent, Scratch } from './platform.js';
import { firstNotBefore } from './time/spans.js';

export interface Keyed {
  /** It holds no tab. Neither it nor the text holds a line feed. */
  readonly key: string;
  readonly text: string;
}

export interface Sorter {
  add(entry: Keyed): void;
  /** By key, and in the order of adding where keys are equal. It may be called again, but not before `add`. */
  sorted(): Generator<Keyed, void>;
  close(): void;
}

export interface SorterOptions {
  /** How many characters are sorted in memory. */
  readonly runLength?: number;
  /** How many runs are merged at once. */
  readonly fanIn?: number;
}

/** About what an entry takes in memory, besides its text. */
const OVERHEAD = 150;

/** A merge sort in scratch space, which it takes over. Its own memory does not grow with the number of entries. */
export function createSorter(
  scratch: Scratch,
  { runLength = 16 * 1024 * 1024, fanIn = 256 }: SorterOptions = {},
): Sorter {
  let runs: Extent[] = [];
  let waiting: Keyed[] = [];
  let length = 0;

  function write(entries: Iterable<Keyed>): Extent {
    for (const { key, text } of entries) scratch.add(`${key}\t${text}`);
    return scratch.cut();
  }

  function spill(): void {
    if (waiting.length > 0)
      runs.push(write(waiting.sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0))));
    waiting = [];
    length = 0;
  }

  return {
    add(entry) {
      waiting.push(entry);
      length += entry.text.length + OVERHEAD;
      if (length >= runLength) spill();
    },
    sorted() {
      spill();
      while (runs.length > fanIn) {
        const groups = Array.from({ length: Math.ceil(runs.length / fanIn) }, () => runs.splice(0, fanIn));
        runs = groups.map((group) => write(merge(group.map(scratch.read))));
      }
      return merge(runs.map(scratch.read));
    },
    close: scratch.close,
  };
}

function* merge(runs: readonly Iterator<string, void>[]): Generator<Keyed, void> {
  /** Each run's next entry, with the least one last. */
  const heads: (Keyed & { run: number })[] = [];

  function advance(run: number): void {
    const line = runs[run]!.next().value;
    if (line === undefined) return;
    const tab = line.indexOf('\t');
    const key = line.slice(0, tab);
    const low = firstNotBefore(heads, (other) => other.key > key || (other.key === key && other.run > run));
    heads.splice(low, 0, { key, text: line.slice(tab + 1), run });
  }

  runs.forEach((_, run) => advance(run));
  for (let least = heads.pop(); least; least = heads.pop()) {
    yield least;
    advance(least.run);
  }
}
