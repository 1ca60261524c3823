/** The positions from `from` up to, and without, `to`. */
export interface Range {
  readonly from: number;
  readonly to: number;
}

export function lengthOf(range: Range): number {
  return Math.max(0, range.to - range.from);
}

export function overlap(a: Range, b: Range): Range {
  return { from: Math.max(a.from, b.from), to: Math.min(a.to, b.to) };
}

/** The first `length` positions, in the direction of reading. */
export function front(range: Range, length: number, descending: boolean): Range {
  return descending
    ? { from: Math.max(range.from, range.to - length), to: range.to }
    : { from: range.from, to: Math.min(range.to, range.from + length) };
}

/** What is left of a range once reading has passed `done`. */
export function beyond(range: Range, done: Range, descending: boolean): Range {
  return overlap(range, descending ? { from: 0, to: done.from } : { from: done.to, to: Infinity });
}

/** The part of a range that has been read once reading has passed `done`. */
export function through(range: Range, done: Range, descending: boolean): Range {
  return overlap(range, descending ? { from: done.from, to: Infinity } : { from: 0, to: done.to });
}

export function only(position: number): Range {
  return { from: position, to: position + 1 };
}

/** Sorts ranges, and joins those that touch or overlap. */
export function union(ranges: readonly Range[]): Range[] {
  const joined: { from: number; to: number }[] = [];
  for (const { from, to } of ranges.filter(lengthOf).sort((a, b) => a.from - b.from)) {
    const last = joined.at(-1);
    if (last && last.to >= from) last.to = Math.max(last.to, to);
    else joined.push({ from, to });
  }
  return joined;
}

/** The least range that holds all of these ascending ones. */
export function hull(ranges: readonly Range[]): Range {
  return { from: ranges[0]?.from ?? 0, to: ranges.at(-1)?.to ?? 0 };
}

export function totalOf(ranges: readonly Range[]): number {
  return ranges.reduce((sum, range) => sum + lengthOf(range), 0);
}
