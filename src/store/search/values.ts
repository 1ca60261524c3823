// Has SQL read a field's values at the positions of matches.
import { EVERYTHING, isEverything } from '../../query/filter.js';
import { bytesOf } from '../columns/texts.js';
import { raw, type Sql, sql, withFixedPlan } from '../db/sql.js';
import { hull, lengthOf, only, type Range, totalOf } from '../events/range.js';
import type { FieldNames, StoredEvent } from '../events/rows.js';
import { fromParts, fromRange, isWalk } from '../scan/compile.js';
import { BATCH_BYTES, SHORT_RANGE } from '../scan/scan.js';
import { exactPart, unsurePart } from '../scan/selection.js';
import { findEvents } from './execute.js';
import { chunkOf, type MatchSet } from './match-set.js';
import type { Finder } from './matches.js';

/** Makes a statement from a `FROM` clause whose rows have a `position` and a `value`. */
export type Select = (from: Sql) => Sql;

/** The most matches that are looked up one by one. More are scanned for. */
export function maxLookups({ indexes }: Finder): number {
  return 16 * indexes.scanThreshold;
}

/** Reads the events at some positions that are known to match, in log order and in batches of a bounded size. */
export async function* eventsAt(
  finder: Finder,
  set: MatchSet,
  columns: FieldNames,
): AsyncGenerator<StoredEvent[]> {
  const want = { limit: 2048, bytes: BATCH_BYTES, descending: false, columns };
  for (let { range } = finder.selection; set.size > 0 && lengthOf(range) > 0;) {
    const found = await findEvents(finder, { ...finder.selection, filter: EVERYTHING, range }, want, set);
    yield found.events;
    range = found.rest;
  }
}

/** Runs a statement over the values of an SQL expression: those of all matches, or those of some that lie in a range. */
export async function queryValues<Row>(
  finder: Finder,
  value: string,
  select: Select,
  some?: { set: MatchSet; range: Range },
): Promise<Row[]> {
  const { reader, selection } = finder;
  const { log, filter } = selection;
  const columns = sql`position, ${raw(value)} AS value`;
  const { set, range: within } = some ?? { set: await finder.positions(), range: selection.range };
  const size = set.count(within);
  if (size === 0) return [];
  const range = hull([false, true].map((descending) => only(set.first(within, 1, descending)[0]!)));

  if (size <= Math.min(maxLookups(finder), Math.max(SHORT_RANGE, lengthOf(range) / 3))) {
    const ranges = set.rangesIn(range);
    const everything = { log, filter: EVERYTHING, range };
    const statement = select(fromParts(everything, ranges, columns));
    return reader.query(
      totalOf(ranges) <= SHORT_RANGE && isWalk(everything, ranges) ? withFixedPlan(statement) : statement,
    );
  }
  // SQL tests the terms that it is sure of, which may let it use a B-tree. A bitmap stands in for the others.
  const isMatch =
    !some && isEverything(unsurePart(filter))
      ? sql`true`
      : sql`CASE WHEN position >= ${range.from}::bigint AND position < ${range.to}::bigint
        THEN get_bit(${bytesOf(set.bitmapOf(range))}::bytea, position - ${chunkOf(range.from)}::bigint) = 1 END`;
  return reader.query(
    select(
      sql`FROM (SELECT ${columns} ${fromRange({ log, filter: exactPart(filter), range })} AND ${isMatch}) AS event`,
    ),
  );
}
