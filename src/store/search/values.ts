// A field's values at the positions of matches: from the columns where they have them, and otherwise from SQL.
import { EVERYTHING, isEverything } from '../../query/filter.js';
import { Counter } from '../columns/counter.js';
import { Dictionary } from '../columns/dictionary.js';
import { KINDS } from '../columns/format.js';
import { chunkOf } from '../columns/rows.js';
import { type ColumnSegment, kindOf } from '../columns/segments.js';
import { hidden, raw, type Sql, sql, withFixedPlan } from '../db/sql.js';
import { columnOf, type StoredField } from '../events/layout.js';
import { hull, lengthOf, only, overlap, type Range, totalOf } from '../events/range.js';
import { asText } from '../events/rows.js';
import { fromParts, fromRange, isWalk } from '../scan/compile.js';
import { SHORT_RANGE } from '../scan/scan.js';
import { exactPart, unsurePart } from '../scan/selection.js';
import type { MatchSet } from './match-set.js';
import type { Finder } from './matches.js';
import { type Counted, commonestOf, MAX_VALUES_BYTES, tooLong } from './tally.js';

/** In multiples of the scan threshold: the most matches that are looked up one by one. More are scanned for. */
const MAX_LOOKUPS = 16;
/** Likewise: with fewer matches than this, opening the columns takes longer than it saves. */
const MIN_FOR_COLUMNS = 1 / 16;

/** Makes a statement from a `FROM` clause whose rows have a `position` and a `value`. */
type Select = (from: Sql) => Sql;

export async function commonestValues(finder: Finder, field: StoredField, limit: number): Promise<Counted[]> {
  const set = await finder.positions();
  const coded = await countInColumns(finder, set, field);
  if (coded) {
    const { counter, uncoded } = coded;
    const others = uncoded.length === 0 ? [] : await group(finder, field, totalOf(uncoded), uncoded);
    if (others) {
      const unknown = others.filter(([value, count]) => !counter.addValue(value, count));
      return commonestOf([...counter.commonest(limit), ...unknown], field.name, limit);
    }
  }
  // PostgreSQL groups them all, and spills to disk if it must.
  const counts = await group(finder, field, limit);
  if (!counts) throw tooLong(field.name);
  return counts;
}

/** Runs a statement over a field's values: those of all matches, or those in some ascending ranges. */
export async function queryValues<Row>(
  finder: Finder,
  field: StoredField,
  select: Select,
  within?: readonly Range[],
): Promise<Row[]> {
  const { reader, indexes, selection } = finder;
  const { log, filter } = selection;
  const columns = sql`position, ${raw(columnOf(log, field))} AS value`;
  const set = await finder.positions();
  if (set.size === 0) return [];
  const range = hull([false, true].map((descending) => only(set.first(selection.range, 1, descending)[0]!)));
  const isSparse =
    set.size <= Math.min(MAX_LOOKUPS * indexes.scanThreshold, Math.max(SHORT_RANGE, lengthOf(range) / 3));

  if (within ?? isSparse) {
    const ranges = within ?? set.rangesIn(range);
    const everything = { log, filter: EVERYTHING, range };
    const statement = select(fromParts(everything, ranges, columns));
    return reader.query(
      totalOf(ranges) <= SHORT_RANGE && isWalk(everything, ranges) ? withFixedPlan(statement) : statement,
    );
  }
  // SQL tests the terms that it is sure of, which may let it use a B-tree. A bitmap stands in for the others.
  const isMatch = isEverything(unsurePart(filter))
    ? sql`true`
    : sql`CASE WHEN position >= ${range.from}::bigint AND position < ${range.to}::bigint
        THEN get_bit(${set.bitmapOf(range)}::bytea, position - ${chunkOf(range.from)}::bigint) = 1 END`;
  return reader.query(
    select(
      sql`FROM (SELECT ${columns} ${fromRange({ log, filter: exactPart(filter), range })} AND ${isMatch}) AS event`,
    ),
  );
}

/** Undefined if the values are too long to hold. */
async function group(
  finder: Finder,
  field: StoredField,
  limit: number,
  within?: readonly Range[],
): Promise<Counted[] | undefined> {
  const select: Select = (from) => sql`
    SELECT (json_agg(json_build_array(text, n) ORDER BY n DESC, text) FILTER (WHERE fits))::text AS counts, bool_and(fits) AS fits
    FROM (
      SELECT text, n, sum(octet_length(text)) OVER () <= ${hidden(MAX_VALUES_BYTES)} AS fits FROM (
        SELECT ${raw(asText(field, 'value'))} COLLATE "C" AS text, count(*) AS n ${from}
        WHERE value IS NOT NULL GROUP BY value ORDER BY 2 DESC, 1 LIMIT ${limit}
      ) AS counted
    ) AS weighed`;
  const [row] = await queryValues<{ counts: string | null; fits: boolean | null }>(
    finder,
    field,
    select,
    within,
  );
  return row?.fits === false ? undefined : (JSON.parse(row?.counts ?? '[]') as Counted[]);
}

/** Counts the matches whose values the columns have, and lists the others. Undefined if the columns are of little use. */
async function countInColumns(
  finder: Finder,
  set: MatchSet,
  field: StoredField,
): Promise<{ counter: Counter; uncoded: Range[] } | undefined> {
  const { log, range } = finder.selection;
  const { scanThreshold } = finder.indexes;
  const index = log.fields.indexOf(field);
  const isWorthIt = lengthOf(range) > scanThreshold && set.size > MIN_FOR_COLUMNS * scanThreshold;
  if (index < 0 || !(isWorthIt || finder.hasOpenColumns())) return undefined;

  const columns = await finder.columns(false);
  const isUsable = (segment: ColumnSegment): boolean =>
    kindOf(segment, index) === KINDS.absent ||
    (kindOf(segment, index) === KINDS.values &&
      (set.size > scanThreshold || columns.peek(segment, index) !== undefined));
  const segments = columns.segments.filter(isUsable);
  const gaps = gapsBetween(segments, range);
  let spare = MAX_LOOKUPS * scanThreshold - gaps.reduce((sum, gap) => sum + set.count(gap), 0);
  let counter: Counter | undefined;
  for (const segment of segments) {
    if (spare < 0) break;
    const part = overlap(segment, range);
    const count = kindOf(segment, index) === KINDS.absent ? 0 : set.count(part);
    if (count === 0) continue;
    const column = await columns.column(segment, index);
    if (column?.isShared) counter ??= new Counter(column.dictionary);
    if (!column || column.dictionary !== counter?.dictionary) {
      gaps.push(part);
      spare -= count;
    } else if (2 * count > lengthOf(segment) && lengthOf(part) === lengthOf(segment)) {
      counter.addAllBut(column, set.othersIn(part));
    } else counter.addRows(column, set.rowsIn(part));
    await finder.reader.pace();
  }
  if (spare < 0) return undefined;
  const uncoded = gaps.sort((a, b) => a.from - b.from).flatMap((gap) => set.rangesIn(gap));
  return { counter: counter ?? new Counter(new Dictionary()), uncoded };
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
