import { LIMITS } from '../../limits.js';
import type { Value } from '../../query/fields.js';
import {
  and,
  type Between,
  conditionsOf,
  conjuncts,
  type Equals,
  type Filter,
  isEverything,
  NOTHING,
} from '../../query/filter.js';
import { fieldsRead } from '../../query/match.js';
import { bigints, empty, hidden, join, raw, type Sql, sql } from '../db/sql.js';
import {
  columnOf,
  fieldNamed,
  hasBTree,
  partitionAt,
  partitionOf,
  SQL_TYPES,
  type StoredField,
  type StoredLog,
  tableFor,
  tableOf,
} from '../events/layout.js';
import { hull, type Range, totalOf } from '../events/range.js';
import { exactPart, type Selection, split, unsurePart } from './selection.js';
import { all, any, type Bound, soughtLength, textCondition } from './text-conditions.js';

/** Past this many comparisons of text, the gateway tests an event about as quickly as PostgreSQL does. */
const MAX_COMPARISONS = 512;
/** Comparing so many takes about a third of a second. */
const CHARACTERS_AN_EVENT = 2 ** 27;
/** PostgreSQL keeps 32 regular expressions. With more, it would compile each again for every row. */
const MAX_PATTERNED_TERMS = 14;
/** The planner weighs each value of a short list. A longer one goes as a single parameter. */
const SHORT_LIST = 8;
/** A fixed plan over a log's whole table holds, and locks, every partition. */
const MAX_PLANNED_PARTITIONS = 32;
/** One for a key looks into each partition that it names. */
export const MAX_KEYED_PARTITIONS = 8;
/** Testing this many events takes less time than choosing among the B-trees. */
const QUICKER_THAN_PLANNING = 2048;

/** A condition that is true of every event of a selection, and perhaps of others, which are to be rechecked. */
export function compile(selection: Selection): Sql {
  const { filter, log } = selection;
  const { tested, isLarge } = textTermsOf(selection);
  if (!isLarge) return condition(and([exactPart(filter), tested]), log, 'maybe');
  const [exact, unsure] = [exactPart(filter), tested].map((part) => condition(part, log, 'maybe'));
  return sql`(${exact} AND CASE WHEN ${isLarge} THEN true ELSE ${unsure} END)`;
}

/** Of an event that passes `compile`: true if it needs no recheck, and else false. */
export function isSure(selection: Selection): Sql {
  const { tested, isAll, isLarge } = textTermsOf(selection);
  const surely = condition(isAll ? tested : NOTHING, selection.log, 'surely');
  return opaque(isLarge ? sql`CASE WHEN ${isLarge} THEN false ELSE ${surely} END` : surely);
}

/**
 * The text terms that SQL is to test. PostgreSQL cannot be stopped inside one event, and looking for a text can take it
 * the product of the two lengths. So terms past a number are left to the recheck, as is an event that `isLarge` for them.
 */
function textTermsOf({ filter, log }: Selection): {
  tested: Filter;
  isAll: boolean;
  isLarge: Sql | undefined;
} {
  const strings = log.fields.filter(({ type }) => type === 'STRING').length;
  const parts = conjuncts(unsurePart(filter));
  let room = MAX_COMPARISONS;
  const kept = parts.filter((part) => {
    const comparisons = conditionsOf(part).reduce(
      (sum, { field }) => sum + (field === null ? strings : 1),
      0,
    );
    return comparisons <= room && (room -= comparisons) >= 0;
  });
  const [tested, isAll] = [and(kept), kept.length === parts.length];

  const sought = conditionsOf(tested).reduce((sum, term) => sum + soughtLength(term), 0);
  if (sought * LIMITS.eventBytes <= CHARACTERS_AN_EVENT) return { tested, isAll, isLarge: undefined };
  const texts = fieldsRead(tested, log.fields).filter((name) => fieldNamed(log, name)!.type === 'STRING');
  const length = ['0', ...texts.map((name) => `coalesce(octet_length(${columnOf(log, { name })}), 0)`)].join(
    ' + ',
  );
  return { tested, isAll, isLarge: sql`${raw(length)} > ${Math.floor(CHARACTERS_AN_EVENT / sought)}::int` };
}

/** Hides a condition from the planner, which then neither estimates it nor looks for an index. */
export function opaque(condition: Sql): Sql {
  return sql`coalesce(${condition}, false)`;
}

/** A `FROM` and `WHERE` that leave the plan to PostgreSQL. */
export function fromRange(selection: Selection): Sql {
  return fromWhere(selection.log, selection.range, compile(selection));
}

/** Whether a walk along the primary key reads these parts of a selection well, whatever its values and bounds. */
export function isWalk(selection: Selection, parts: readonly Range[] = [selection.range]): boolean {
  const { log } = selection;
  const range = hull(parts);
  const isSmall =
    tableFor(log, range) !== tableOf(log) || range.to <= MAX_PLANNED_PARTITIONS * log.partitionSize;
  const isShort = totalOf(parts) <= QUICKER_THAN_PLANNING;
  return !log.distributed && isSmall && (isShort || isEverything(split(selection).keyed));
}

/** A `FROM` and `WHERE` for a fixed plan. Only for a selection that `isWalk`. */
export function fromWalk(selection: Selection): Sql {
  const { log, range } = selection;
  return sql`
    FROM ${raw(tableFor(log, range))}
    WHERE position >= ${hidden(range.from)} AND position < ${hidden(range.to)} AND ${opaque(compile(selection))}`;
}

/**
 * For a selection with one `=` term on one keyed string, in a few partitions: a `FROM` and `WHERE` for a fixed
 * plan, to be sorted `byKey`. Comparing pairs leaves the planner no index but that field's, which is right for
 * any value.
 */
export function fromKey(selection: Selection): Sql | undefined {
  const { log, range } = selection;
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
      AND ${opaque(compile(selection))}`;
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
  // Bounds that the planner can see let it leave partitions out.
  const from = isWalk(selection, ranges)
    ? sql`FROM ${raw(tableFor(log, range))} WHERE ${opaque(compile(selection))}`
    : fromWhere(
        log,
        range,
        sql`${condition(keyed, log, 'maybe')} AND ${opaque(compile({ ...selection, filter: tested }))}`,
      );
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

/** Where it does not hold, it is false or null. */
function condition(filter: Filter, log: StoredLog, bound: Bound): Sql {
  const usesPatterns = conditionsOf(filter).length <= MAX_PATTERNED_TERMS;

  function visit(part: Filter, side: Bound): Sql {
    switch (part.kind) {
      case 'and':
      case 'or':
        return (part.kind === 'and' ? all : any)(part.filters.map((inner) => visit(inner, side)));
      case 'not':
        return sql`(${visit(part.filter, side === 'maybe' ? 'surely' : 'maybe')} IS NOT TRUE)`;
      case 'equals':
        return equals(log, fieldNamed(log, part.field)!, part);
      case 'between':
        return between(log, fieldNamed(log, part.field)!, part);
      case 'contains':
      case 'equalsFolded':
      case 'pattern':
      case 'network':
      case 'path': {
        const columns = fieldsRead(part, log.fields).map((name) => columnOf(log, { name }));
        return textCondition(part, columns, side, usesPatterns);
      }
    }
  }

  return visit(filter, bound);
}

function equals(log: StoredLog, field: StoredField, { values }: Equals): Sql {
  const column = raw(columnOf(log, field));
  const short = values.length <= SHORT_LIST;
  const listed = sql`${values.map(String)}::text[]::${raw(SQL_TYPES[field.type])}[]`;
  const exact = short
    ? sql`${column} IN (${join(values.map((value) => typed(field, value)))})`
    : sql`${column} = ANY(${listed})`;
  if (!hasBTree(field)) return sql`(${exact})`;

  // Partitions that were full before the field was added have no B-tree for it.
  const since = field.since > 0 ? [sql`position >= ${field.since}`] : [];
  if (field.type !== 'STRING') return all([exact, ...since]);

  const hashed = short
    ? sql`hashtext(${column}) IN (${join(values.map((value) => sql`hashtext(${value})`))})`
    : sql`hashtext(${column}) = ANY(ARRAY(SELECT hashtext(unnest(${listed}))))`;
  // The planner would take the two tests for independent, expect almost no rows, and sort them all.
  return all([hashed, opaque(exact), ...since]);
}

function between(log: StoredLog, field: StoredField, { min, max }: Between): Sql {
  const column = raw(columnOf(log, field));
  return all([
    ...(min === undefined ? [] : [sql`${column} >= ${typed(field, min)}`]),
    ...(max === undefined ? [] : [sql`${column} <= ${typed(field, max)}`]),
  ]);
}

function typed(field: StoredField, value: Value): Sql {
  return sql`${String(value)}::${raw(SQL_TYPES[field.type])}`;
}
