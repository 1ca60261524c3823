import { isEverything } from '../../query/filter.js';
import type { StoredField } from '../events/layout.js';
import { coalesce } from '../events/range.js';
import { fromText } from '../events/rows.js';
import type { Read, Selection } from './selection.js';
import { type Tallier, tallyRange } from './tallies.js';
import { commonest, commonestFirst, type Counted, type Tally } from './value-counts.js';

const MAX_CONTENDERS = 1000;

/** The commonest values of a field among the matches, with exact counts. */
export async function facet(
  tallier: Tallier,
  selection: Selection,
  field: StoredField,
  limit: number,
): Promise<readonly Counted[]> {
  const { log, filter, range } = selection;
  const parts = isEverything(filter) ? await tallyRange(tallier, log, field, range) : undefined;
  const merged = parts && (await merge(tallier.read, selection, field, limit, parts));
  return merged ?? commonest(tallier.read, selection, field, limit);
}

/**
 * Sums the tallies. Each leaves out its rarer values, so a sum is only a lower bound: the values that could
 * still reach the top are counted again where they were left out. Undefined when the counts are so even that a
 * value in no tally could.
 */
async function merge(
  read: Read,
  selection: Selection,
  field: StoredField,
  limit: number,
  parts: readonly Tally[],
): Promise<Counted[] | undefined> {
  const unseen = parts.reduce((sum, part) => sum + part.ceiling, 0);
  const sums = new Map<string, { count: number; doubt: number }>();
  for (const { counts, ceiling } of parts) {
    for (const [value, count] of counts) {
      const sum = sums.get(value) ?? { count: 0, doubt: unseen };
      sums.set(value, { count: sum.count + count, doubt: sum.doubt - ceiling });
    }
  }

  const bar = [...sums.values()].map(({ count }) => count).sort((a, b) => b - a)[limit - 1] ?? 0;
  if (unseen > 0 && unseen >= bar) return undefined;
  const contenders = [...sums].filter(([, { count, doubt }]) => count + doubt >= bar);
  const doubtful = new Set(contenders.filter(([, { doubt }]) => doubt > 0).map(([value]) => value));
  if (doubtful.size > MAX_CONTENDERS) return undefined;

  const totals = new Map(contenders.map(([value, { count }]) => [value, count]));
  const add = (counts: readonly Counted[], sign: number): void => {
    for (const [value, count] of counts) totals.set(value, totals.get(value)! + sign * count);
  };
  const unsure = parts
    .map((part) => ({ ...part, counts: part.counts.filter(([value]) => doubtful.has(value)) }))
    .filter((part) => part.ceiling > 0 && part.counts.length < doubtful.size);
  for (const part of unsure) add(part.counts, -1);
  const values = [...doubtful].map((value) => fromText(field, value));
  for (const range of coalesce(
    unsure.map((part) => part.range),
    0,
  )) {
    const again = {
      log: selection.log,
      range,
      filter: { kind: 'equals', field: field.name, values } as const,
    };
    add(await commonest(read, again, field, values.length), 1);
  }
  return [...totals].sort(commonestFirst).slice(0, limit);
}
