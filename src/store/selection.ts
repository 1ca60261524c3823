import { and, conjuncts, type Filter } from '../query/filter.js';
import { compile, isKeyed, opaque } from './compile.js';
import { type StoredLog, tableFor } from './layout.js';
import { hull, type Range } from './range.js';
import { bigints, empty, raw, type Sql, sql } from './sql.js';

/** The events of a log that lie in a range and match a filter. */
export interface Selection {
  readonly log: StoredLog;
  readonly filter: Filter;
  readonly range: Range;
}

/** Runs a read-only statement, under whatever limits suit its purpose. */
export type Read = <Row>(statement: Sql) => Promise<Row[]>;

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

/** The same for a range short enough that weighing the filter would cost more than a better plan saves. */
export function fromShortRange(selection: Selection): Sql {
  const { log, range } = selection;
  const { keyed, tested } = split(selection);
  return fromWhere(log, range, sql`${compile(keyed, log)} AND ${opaque(compile(tested, log))}`);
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
  const ordered = first?.descending ? ranges.toReversed() : ranges;
  // Either clause keeps the planner from turning the lookups into one join. Citus refuses both.
  const fence = first ? sql`${byPosition(first.descending)} LIMIT ${first.limit}` : sql`OFFSET 0`;
  return sql`
    FROM unnest(${bigints(ordered.map((range) => range.from))}, ${bigints(ordered.map((range) => range.to))})
      WITH ORDINALITY AS part (start, stop, n),
    LATERAL (
      SELECT ${columns} ${fromShortRange({ ...selection, range: hull(ranges) })}
        AND position >= part.start AND position < part.stop
      ${selection.log.distributed ? empty : fence}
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
