import { isEverything } from '../query/filter.js';
import type { Statements } from './database.js';
import type { StoredField } from './layout.js';
import { coalesce, lengthOf, type Range } from './range.js';
import { fromText } from './rows.js';
import type { Read, Selection } from './selection.js';
import { commonest, type Counted, readTallies, storeTally, tally, type Tally } from './tallies.js';
import { nest, segmentsWithin } from './text-index/segments.js';

type Part = Tally & { readonly range: Range };

const MOST_CONTENDERS = 1000;
const MOST_GAPS = 8;

/** The commonest values of a field among the matches, with exact counts. */
export async function facet(
  db: Statements,
  read: Read,
  selection: Selection,
  field: StoredField,
  limit: number,
): Promise<readonly Counted[]> {
  const parts = isEverything(selection.filter) ? await tallyParts(db, read, selection, field) : undefined;
  const merged = parts && (await merge(read, selection, field, limit, parts));
  return merged ?? commonest(read, selection, field, limit);
}

/** Tallies the range piece by piece. A segment is tallied once for each field, when first asked. */
async function tallyParts(
  db: Statements,
  read: Read,
  selection: Selection,
  field: StoredField,
): Promise<Part[] | undefined> {
  const { log, range } = selection;
  const segments = nest(await segmentsWithin(read, log, range)).outer;
  const gaps = [...segments, { from: range.to }]
    .map(({ from }, i) => ({ from: segments[i - 1]?.to ?? range.from, to: from }))
    .filter(lengthOf);
  if (segments.length === 0 || gaps.length > MOST_GAPS) return undefined;

  const tallyOf = (part: Range): Promise<Tally> => tally(read, { ...selection, range: part }, field);
  const [stored, parts] = await Promise.all([
    readTallies(
      read,
      segments.map(({ id }) => id),
      field,
    ),
    Promise.all(gaps.map(async (gap) => ({ ...(await tallyOf(gap)), range: gap }))),
  ]);
  for (const segment of segments) {
    const found = stored.get(segment.id) ?? (await tallyOf(segment));
    if (!stored.has(segment.id)) await storeTally(db, segment.id, field, found);
    parts.push({ ...found, range: segment });
  }
  return parts.sort((a, b) => a.range.from - b.range.from);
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
  parts: readonly Part[],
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
  if (doubtful.size > MOST_CONTENDERS) return undefined;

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

/** As PostgreSQL's "C" collation: by code point, where JavaScript would compare UTF-16 units. */
function commonestFirst([a, m]: Counted, [b, n]: Counted): number {
  return n - m || Buffer.compare(Buffer.from(a), Buffer.from(b));
}
