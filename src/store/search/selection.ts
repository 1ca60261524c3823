import { and, conjuncts, type Filter, isEverything } from '../../query/filter.js';
import { compile, isKeyed, opaque } from './compile.js';
import {
  columnOf,
  fieldNamed,
  partitionAt,
  partitionOf,
  type StoredLog,
  tableFor,
  tableOf,
} from '../events/layout.js';
import { hull, lengthOf, type Range } from '../events/range.js';
import { bigints, empty, hidden, raw, type Sql, sql } from '../db/sql.js';

/** The events of a log that lie in a range and match a filter. */
export interface Selection {
  readonly log: StoredLog;
  readonly filter: Filter;
  readonly range: Range;
}

/** Runs a read-only statement, under whatever limits suit its purpose. */
export type Read = <Row>(statement: Sql) => Promise<Row[]>;

/** A fixed plan over a log's whole table holds, and locks, every partition. */
const MAX_PLANNED_PARTITIONS = 32;
/** One for a key looks into each partition that it names. */
export const MAX_KEYED_PARTITIONS = 8;
/** Testing this many events takes less time than choosing among the B-trees. */
const QUICKER_THAN_PLANNING = 2048;

/** Splits a filter into the part that B-trees find and the part that is tested row by row. */
export function split({ filter, log }: Selection): { keyed: Filter; tested: Filter } {
  const parts = conjuncts(filter);
  return {
    keyed: and(parts.filter((part) => isKeyed(part, log))),
    tested: and(parts.filter((part) => !isKeyed(part, log))),
  };
}

/** A `FROM` and `WHERE` that leave the plan to PostgreSQL. */
export function fromRange({ log, filter, range }: Selection): Sql {
  return fromWhere(log, range, compile(filter, log));
}

/** Whether a walk along the primary key reads these parts of a selection well, whatever its values and bounds. */
export function isWalk(selection: Selection, parts: readonly Range[] = [selection.range]): boolean {
  const { log } = selection;
  const range = hull(parts);
  const isSmall =
    tableFor(log, range) !== tableOf(log) || range.to <= MAX_PLANNED_PARTITIONS * log.partitionSize;
  const isShort = parts.reduce((sum, part) => sum + lengthOf(part), 0) <= QUICKER_THAN_PLANNING;
  return !log.distributed && isSmall && (isShort || isEverything(split(selection).keyed));
}

/** A `FROM` and `WHERE` for a fixed plan. Only for a selection that `isWalk`. */
export function fromWalk({ log, filter, range }: Selection): Sql {
  return sql`
    FROM ${raw(tableFor(log, range))}
    WHERE position >= ${hidden(range.from)} AND position < ${hidden(range.to)} AND ${opaque(compile(filter, log))}`;
}

/**
 * For a selection with one `=` term on one keyed string, in a few partitions: a `FROM` and `WHERE` for a fixed
 * plan, to be sorted `byKey`. Comparing pairs leaves the planner no index but that field's, which is right for
 * any value.
 */
export function fromKey(selection: Selection): Sql | undefined {
  const { log, filter, range } = selection;
  const { keyed } = split(selection);
  if (log.distributed || keyed.kind !== 'equals' || keyed.values.length > 1) return undefined;
  const field = fieldNamed(log, keyed.field)!;
  const [first, last] = [partitionAt(log, range.from), partitionAt(log, range.to - 1)];
  // A partition that was full before the field was added has no B-tree for it.
  if (
    field.type !== 'STRING' ||
    first < partitionAt(log, field.since) ||
    last - first >= MAX_KEYED_PARTITIONS
  )
    return undefined;

  const column = columnOf(log, field);
  const tables = Array.from({ length: last - first + 1 }, (_, i) => partitionOf(log, first + i));
  const hash = sql`(SELECT hashtext(${keyed.values[0]}))`;
  return sql`
    FROM (${raw(tables.map((table) => `SELECT *, hashtext(${column}) AS hash FROM ${table}`).join(' UNION ALL '))}) AS event
    WHERE ${raw(column)} IS NOT NULL
      AND (hash, position) >= (${hash}, ${hidden(range.from)}) AND (hash, position) < (${hash}, ${hidden(range.to)})
      AND ${opaque(compile(filter, log))}`;
}

/**
 * A `FROM` that reads the matches in some ascending ranges by one index scan each, as `part.n` counts them.
 * With `first`, it takes the ranges in that direction and at most so many events from each.
 */
export function fromParts(
  selection: Selection,
  ranges: readonly Range[],
  columns: Sql,
  first?: { limit: number; descending: boolean },
): Sql {
  const { log, filter } = selection;
  const range = hull(ranges);
  const ordered = first?.descending ? ranges.toReversed() : ranges;
  const { keyed, tested } = split(selection);
  // Bounds that the planner can see let it leave partitions out.
  const from = isWalk(selection, ranges)
    ? sql`FROM ${raw(tableFor(log, range))} WHERE ${opaque(compile(filter, log))}`
    : fromWhere(log, range, sql`${compile(keyed, log)} AND ${opaque(compile(tested, log))}`);
  // Either clause keeps the planner from turning the lookups into one join. Citus refuses both.
  const fence = first ? sql`${byPosition(first.descending)} LIMIT ${hidden(first.limit)}` : sql`OFFSET 0`;
  const list = log.distributed ? bigints : hidden;
  return sql`
    FROM unnest(${list(ordered.map(({ from }) => from))}, ${list(ordered.map(({ to }) => to))})
      WITH ORDINALITY AS part (start, stop, n),
    LATERAL (
      SELECT ${columns} ${from} AND position >= part.start AND position < part.stop
      ${log.distributed ? empty : fence}
    ) AS event`;
}

export function byPosition(descending: boolean): Sql {
  return sql`ORDER BY position ${direction(descending)}`;
}

export function byKey(descending: boolean): Sql {
  return sql`ORDER BY hash ${direction(descending)}, position ${direction(descending)}`;
}

export function direction(descending: boolean): Sql {
  return raw(descending ? 'DESC' : 'ASC');
}

function fromWhere(log: StoredLog, range: Range, condition: Sql): Sql {
  return sql`
    FROM ${raw(tableFor(log, range))}
    WHERE position >= ${range.from}::bigint AND position < ${range.to}::bigint AND ${condition}`;
}
