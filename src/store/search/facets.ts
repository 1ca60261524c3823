import { KINDS } from '../columns/format.js';
import { byChunk, type MatchSet } from './match-set.js';
import type { Columns } from '../columns/reader.js';
import { chunkOf, rangesOf } from '../columns/rows.js';
import { type ColumnSegment, kindOf } from '../columns/segments.js';
import { Counter } from '../columns/counter.js';
import type { StoredField } from '../events/layout.js';
import { lengthOf, overlap, type Range } from '../events/range.js';
import { paced } from '../scan/pace.js';
import type { Read, Selection } from '../scan/selection.js';
import { commonest, commonestOf, type Counted, valuesAt } from './value-counts.js';

export interface Matched {
  readonly selection: Selection;
  readonly set: MatchSet;
  /** Undefined where the matches are too few to be worth asking for. */
  readonly columns: Columns | undefined;
  /** As in `Indexes`. */
  readonly few: number;
}

/** In multiples of `few`: the most matches whose values are fetched from the table. */
const MAX_UNCODED = 16;

/**
 * The commonest values of a field among the matches, with exact counts. Where a field has too many values for its
 * columns, PostgreSQL groups them, and spills to disk if it must.
 */
export async function facetOf(
  read: Read,
  { selection, set, columns, few }: Matched,
  field: StoredField,
  limit: number,
): Promise<readonly Counted[]> {
  const { log, range } = selection;
  const index = log.fields.indexOf(field);
  const isUsable = (segment: ColumnSegment): boolean =>
    kindOf(segment, index) === KINDS.absent ||
    (kindOf(segment, index) === KINDS.values &&
      (set.size > few || columns!.peek(segment, index) !== undefined));
  const segments = index < 0 ? [] : (columns?.segments.filter(isUsable) ?? []);

  const uncoded = gapsBetween(segments, range);
  let spare = MAX_UNCODED * few - uncoded.reduce((sum, gap) => sum + set.count(gap), 0);
  let counter: Counter | undefined;
  const pace = paced(read);
  for (const segment of segments) {
    if (spare < 0) break;
    const part = overlap(segment, range);
    const count = kindOf(segment, index) === KINDS.absent ? 0 : set.count(part);
    if (count === 0) continue;
    const column = await columns!.column(segment, index);
    if (column?.isShared) counter ??= new Counter(column.dictionary);
    if (!column || column.dictionary !== counter?.dictionary) {
      uncoded.push(part);
      spare -= count;
    } else if (2 * count > lengthOf(segment) && lengthOf(part) === lengthOf(segment)) {
      counter.addAllBut(column, set.othersIn(part));
    } else counter.addRows(column, set.rowsIn(part));
    await pace();
  }

  const positions = (gap: Range): Range[] => rangesOf(chunkOf(gap.from), set.rowsIn(gap));
  const ranges =
    spare < 0
      ? undefined
      : uncoded
          .sort((a, b) => a.from - b.from)
          .flatMap(byChunk)
          .flatMap(positions);
  const others = ranges && (await valuesAt(read, log, field, ranges));
  if (!others) return commonest(read, selection, field, limit);
  for (const [value, count] of others) if (counter?.addValue(value, count)) others.delete(value);
  return commonestOf([...(counter?.commonest(limit) ?? []), ...others], field.name, limit);
}

function gapsBetween(segments: readonly Range[], range: Range): Range[] {
  const gaps: Range[] = [];
  let { from } = range;
  for (const segment of [...segments, { from: range.to, to: range.to }]) {
    if (segment.from > from) gaps.push({ from, to: segment.from });
    from = segment.to;
  }
  return gaps;
}
