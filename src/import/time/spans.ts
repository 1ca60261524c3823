/** Both ends are instants, and are inclusive. The empty text, which stands for no time, sorts first. */
export interface Span {
  readonly first: string;
  readonly last: string;
}

/** How far ahead of UTC a clock in an unknown zone may be. */
export const MAX_OFFSET_MS = 14 * 60 * 60 * 1000;

/** Gathers times, in any order, into one span for each key. */
export function widen<Key>(spans: Map<Key, { first: string; last: string }>, key: Key, time: string): void {
  const span = spans.get(key);
  if (!span) spans.set(key, { first: time, last: time });
  else if (time > span.last) span.last = time;
  else if (time < span.first) span.first = time;
}

/** Joins spans that do not overlap into `most` or fewer, keeping the longest of the gaps that are over `minGapMs`. */
export function joined(spans: Iterable<Span>, most: number, minGapMs: number): Span[] {
  const sorted = [...spans].sort(byStart);
  const cuts = sorted
    .map((span, i) => ({ i, gap: i === 0 ? Infinity : millis(span.first) - millis(sorted[i - 1]!.last) }))
    .filter(({ gap }) => gap > minGapMs)
    .sort((a, b) => b.gap - a.gap)
    .slice(0, most)
    .map(({ i }) => i)
    .sort((a, b) => a - b);
  return cuts.map((i, n) => ({
    first: sorted[i]!.first,
    last: sorted[(cuts[n + 1] ?? sorted.length) - 1]!.last,
  }));
}

/** Tells whether two or more of the spans hold a time. Undefined if no two overlap. */
export function overlapsOf(spans: readonly Span[]): ((time: string) => boolean) | undefined {
  const shared: { first: string; last: string }[] = [];
  let reach: string | undefined;
  for (const { first, last } of spans.toSorted(byStart)) {
    if (reach !== undefined && first <= reach) {
      const [end, previous] = [last < reach ? last : reach, shared.at(-1)];
      if (!previous || first > previous.last) shared.push({ first, last: end });
      else if (end > previous.last) previous.last = end;
    }
    if (reach === undefined || last > reach) reach = last;
  }
  if (shared.length === 0) return undefined;
  return (time) => (shared[firstNotBefore(shared, ({ last }) => last < time)]?.first ?? '~') <= time;
}

/** A binary search, in a list whose items that are `before` all come first. */
export function firstNotBefore<Item>(items: readonly Item[], before: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (before(items[middle]!)) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function millis(instant: string): number {
  return Date.parse(`${instant.slice(0, 23)}Z`);
}

function byStart(a: Span, b: Span): number {
  return a.first < b.first ? -1 : a.first > b.first ? 1 : 0;
}
