// Finding the commonest of some values, in bounded memory.
import { AuditError } from '../../errors.js';
import { hashOf } from '../../string-hash.js';

export type Counted = readonly [value: string, count: number];

/** Of the values in one answer. */
export const MAX_VALUES_BYTES = 16 * 1024 * 1024;
/** Of the distinct values that one facet counts in the gateway's memory. */
const MAX_COUNTED_BYTES = 32 * 1024 * 1024;
const BYTES_A_VALUE = 48;
const HASHES = 2 ** 32;

/**
 * The commonest of the values that `pass` gives. If they do not fit in memory together, it is called several times,
 * and each pass counts a share of their hashes.
 */
export async function commonestIn(
  pass: () => AsyncIterable<Iterable<string>>,
  field: string,
  limit: number,
  bytes = MAX_COUNTED_BYTES,
): Promise<Counted[]> {
  let best: Counted[] = [];
  for (let from = 0, width = HASHES; from < HASHES; from += width) {
    const counts = new Map<string, number>();
    const isOurs = (value: string): boolean =>
      width === HASHES || (hashOf(value) - from) >>> 0 < Math.min(width, HASHES - from);
    let used = 0;
    for await (const values of pass()) {
      for (const value of values) {
        if (!isOurs(value)) continue;
        if (!counts.has(value)) used += value.length + BYTES_A_VALUE;
        counts.set(value, (counts.get(value) ?? 0) + 1);
      }
      while (used > bytes && width > 1) {
        width /= 2;
        for (const value of counts.keys())
          if (!isOurs(value) && counts.delete(value)) used -= value.length + BYTES_A_VALUE;
      }
    }
    best = commonestOf([...best, ...commonestOf(counts, field, limit)], field, limit);
  }
  return best;
}

export function commonestOf(counts: Iterable<Counted>, field: string, limit: number): Counted[] {
  let best: Counted[] = [];
  let bar: Counted | undefined;
  for (const counted of counts) {
    if (bar && commonestFirst(counted, bar) > 0) continue;
    if (best.push(counted) < 2 * limit) continue;
    best = best.sort(commonestFirst).slice(0, limit);
    bar = best.at(-1);
  }
  best = best.sort(commonestFirst).slice(0, limit);
  if (best.reduce((sum, [value]) => sum + value.length, 0) > MAX_VALUES_BYTES) throw tooLong(field);
  return best;
}

/** As PostgreSQL's "C" collation: by code point, where JavaScript would compare UTF-16 units. */
function commonestFirst([a, m]: Counted, [b, n]: Counted): number {
  if (m !== n) return n - m;
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

export function tooLong(field: string): AuditError {
  return new AuditError('LIMIT_EXCEEDED', `The commonest values of "${field}" are too long. Ask for fewer.`);
}
