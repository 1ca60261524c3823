// A search goes by one datetime field. An event that lacks that field goes by its `received_at`.
import { AuditError, quote } from '../errors.js';
import { listOf } from '../wording.js';
import { type Field, type Instant, RECEIVED_AT, valueOf } from './fields.js';
import { and, EVERYTHING, type Filter, not, NOTHING, or } from './filter.js';
import type { Matchable } from './match.js';
import { searchableFields } from './searchable.js';
import { justAfter, justBefore, type Window } from './time.js';

export function checkTimeField(name: string, fields: readonly Field[]): void {
  const names = searchableFields(fields).flatMap((field) => (field.type === 'DATETIME' ? field.name : []));
  if (names.includes(name)) return;
  const message = `The time field ${quote(name)} is no datetime field of this log, which has ${listOf(names.map((each) => quote(each)))}.`;
  throw new AuditError('BAD_USER_INPUT', message, { argument: 'timeField' });
}

export function timeOf({ fields, receivedAt }: Matchable, timeField: string): Instant {
  return timeField === RECEIVED_AT
    ? receivedAt
    : ((valueOf(fields, timeField) as Instant | undefined) ?? receivedAt);
}

/** The events whose time lies in a window. */
export function during(timeField: string, { start: min, end }: Window): Filter {
  if (min === undefined && end === undefined) return EVERYTHING;
  const max = end && justBefore(end);
  if (end && !max) return NOTHING;
  const between = (field: string): Filter => ({
    kind: 'between',
    field,
    ...(min && { min }),
    ...(max && { max }),
  });
  if (timeField === RECEIVED_AT) return between(RECEIVED_AT);
  const lacksIt = not({ kind: 'contains', field: timeField, text: '' });
  return or([between(timeField), and([between(RECEIVED_AT), lacksIt])]);
}

/** The window that a term on `received_at` stands for. Undefined for any other filter. */
export function receivedWindowOf(term: Filter): Window | undefined {
  if (term.kind !== 'between' || term.field !== RECEIVED_AT) return undefined;
  return {
    start: term.min as Instant | undefined,
    end: term.max ? justAfter(term.max as Instant) : undefined,
  };
}
