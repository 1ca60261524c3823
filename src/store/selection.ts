import { and, conjuncts, type Filter, isEverything } from '../query/filter.js';
import { compile, isKeyed, opaque } from './compile.js';
import { columnOf, fieldNamed, type StoredLog, tableFor, tableOf } from './layout.js';
import { hull, type Range } from './range.js';
import { bigints, empty, hidden, raw, type Sql, sql } from './sql.js';

/** The events of a log that lie in a range and match a filter. */
export interface Selection {
  readonly log: StoredLog;
  readonly filter: Filter;
  readonly range: Range;
}

/** Runs a read-only statement, under whatever limits suit its purpose. */
export type Read = <Row>(statement: Sql) => Promise<Row[]>;

/** A fixed plan over a log's whole table holds, and locks, every partition. */
const MOST_PLANNED_PARTITIONS = 32;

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

/** Whether a walk along the primary key reads the selection well, whatever its values and bounds. */
export function isWalk(selection: Selection): boolean {
  const { log, range } = selection;
  const isSmall =
    tableFor(log, range) !== tableOf(log) || range.to <= MOST_PLANNED_PARTITIONS * log.partitionSize;
  return !log.distributed && isSmall && isEverything(split(selection).keyed);
}

/** A `FROM` and `WHERE` for a fixed plan. Only for a selection that `isWalk`. */
export function fromWalk({ log, filter, range }: Selection): Sql {
  return sql`
    FROM ${raw(tableFor(log, range))}
    WHERE position >= ${hidden(range.from)} AND position < ${hidden(range.to)} AND ${opaque(compile(filter, log))}`;
}

/**
 * For a selection with one `=` term on one keyed string, in one partition: all from `FROM` to `ORDER BY`, for a
 * fixed plan. Comparing pairs leaves the planner no index but that field's, which is right for any value.
 */
export function fromKey(selection: Selection, descending: boolean): Sql | undefined {
  const { log, filter, range } = selection;
  const { keyed } = split(selection);
  const table = tableFor(log, range);
  if (log.distributed || table === tableOf(log) || keyed.kind !== 'equals' || keyed.values.length > 1)
    return undefined;
  const field = fieldNamed(log, keyed.field)!;
  // A partition that was full before the field was added has no B-tree for it.
  if (field.type !== 'STRING' || field.since >= range.to) return undefined;

  const column = raw(columnOf(log, field));
  const hash = sql`(SELECT hashtext(${keyed.values[0]}))`;
  return sql`
    FROM ${raw(table)}
    WHERE ${column} IS NOT NULL
      AND (hashtext(${column}), position) >= (${hash}, ${hidden(range.from)})
      AND (hashtext(${column}), position) < (${hash}, ${hidden(range.to)})
      AND ${opaque(compile(filter, log))}
    ORDER BY hashtext(${column}) ${direction(descending)}, position ${direction(descending)}`;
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
  const { log } = selection;
  const range = hull(ranges);
  const ordered = first?.descending ? ranges.toReversed() : ranges;
  const { keyed, tested } = split(selection);
  const condition = sql`${compile(keyed, log)} AND ${opaque(compile(tested, log))}`;
  // Bounds that the planner can see let it leave partitions out.
  const from = isWalk({ ...selection, range })
    ? sql`FROM ${raw(tableFor(log, range))} WHERE ${condition}`
    : fromWhere(log, range, condition);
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

export function direction(descending: boolean): Sql {
  return raw(descending ? 'DESC' : 'ASC');
}

function fromWhere(log: StoredLog, range: Range, condition: Sql): Sql {
  return sql`
    FROM ${raw(tableFor(log, range))}
    WHERE position >= ${range.from}::bigint AND position < ${range.to}::bigint AND ${condition}`;
}
