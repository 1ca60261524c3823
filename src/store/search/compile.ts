import type { Value } from '../../query/fields.js';
import type { Between, Contains, Equals, Filter } from '../../query/filter.js';
import { columnOf, fieldNamed, SQL_TYPES, type StoredField, type StoredLog } from '../events/layout.js';
import { join, raw, type Sql, sql } from '../db/sql.js';

/** Past this many comparisons, bare terms would use up a statement's parameters. */
const MAX_COMPARISONS = 4096;
/** The planner weighs each value of a short list. A longer one goes as a single parameter. */
const SHORT_LIST = 8;

/** The filter as a condition on the log's table. Where an event does not match, it is false or null. */
export function compile(filter: Filter, log: StoredLog): Sql {
  const searchable = log.fields
    .filter((field) => field.type === 'STRING')
    .map((field) => columnOf(log, field));
  const compact = bareTerms(filter) * searchable.length > MAX_COMPARISONS;

  function visit(part: Filter): Sql {
    switch (part.kind) {
      case 'and':
        return all(part.filters.map(visit));
      case 'or':
        return any(part.filters.map(visit));
      case 'not':
        return sql`(${visit(part.filter)} IS NOT TRUE)`;
      case 'contains':
        if (part.field !== null) return like(columnOf(log, fieldOf(part.field)), part);
        if (compact && part.text !== '') return likeJoined(searchable, part);
        return any(searchable.map((column) => like(column, part)));
      case 'equals':
        return equals(log, fieldOf(part.field), part);
      case 'between':
        return between(log, fieldOf(part.field), part);
    }
  }

  function fieldOf(name: string): StoredField {
    const field = fieldNamed(log, name);
    if (!field) throw new Error('A filter names a field that its log lacks.');
    return field;
  }

  return visit(filter);
}

/** Hides a condition from the planner, which then neither estimates it nor looks for an index. */
export function opaque(condition: Sql): Sql {
  return sql`coalesce(${condition}, false)`;
}

/** Whether B-trees alone find the filter's matches. */
export function isKeyed(filter: Filter, log: StoredLog): boolean {
  if (filter.kind === 'or') return filter.filters.every((part) => isKeyed(part, log));
  return filter.kind === 'equals' && fieldNamed(log, filter.field)?.keyed === true;
}

function like(column: string, { text }: Contains): Sql {
  return text === '' ? raw(`(${column} IS NOT NULL)`) : sql`(${raw(column)} LIKE ${patternOf(text)})`;
}

/** The columns are joined by a character that the text lacks, so no match can span two of them. */
function likeJoined(columns: readonly string[], { text }: Contains): Sql {
  let separator = 1;
  while (text.includes(String.fromCharCode(separator))) separator += 1;
  const joined = sql`array_to_string(ARRAY[${raw(columns.join(','))}], ${String.fromCharCode(separator)})`;
  return sql`(${joined} LIKE ${patternOf(text)})`;
}

function patternOf(text: string): string {
  return `%${text.replace(/[\\%_]/g, '\\$&')}%`;
}

function equals(log: StoredLog, field: StoredField, { values }: Equals): Sql {
  const column = raw(columnOf(log, field));
  const short = values.length <= SHORT_LIST;
  const listed = sql`${values.map(String)}::text[]::${raw(SQL_TYPES[field.type])}[]`;
  const exact = short
    ? sql`${column} IN (${join(values.map((value) => typed(field, value)))})`
    : sql`${column} = ANY(${listed})`;
  if (!field.keyed) return sql`(${exact})`;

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

function all(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? sql`true` : join(conditions, ' AND ', '(', ')');
}

function any(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? sql`false` : join(conditions, ' OR ', '(', ')');
}

function bareTerms(filter: Filter): number {
  if (filter.kind === 'not') return bareTerms(filter.filter);
  if ('filters' in filter) return filter.filters.reduce((sum, part) => sum + bareTerms(part), 0);
  return filter.kind === 'contains' && filter.field === null ? 1 : 0;
}
