import { RECEIVED_AT, valueOf, type Field, type Instant, type Value, type Values } from './fields.js';
import type { Filter } from './filter.js';

export interface Matchable {
  readonly receivedAt: Instant;
  readonly fields: Values;
}

export type Matcher = (event: Matchable) => boolean;

/** Compiles a filter to a predicate that gives the same answers as its SQL. */
export function matcher(filter: Filter, fields: readonly Field[]): Matcher {
  const strings = fields.filter((field) => field.type === 'STRING').map((field) => field.name);
  return compile(filter, strings);
}

function compile(filter: Filter, strings: readonly string[]): Matcher {
  switch (filter.kind) {
    case 'and': {
      const parts = filter.filters.map((part) => compile(part, strings));
      return (event) => parts.every((part) => part(event));
    }
    case 'or': {
      const parts = filter.filters.map((part) => compile(part, strings));
      return (event) => parts.some((part) => part(event));
    }
    case 'not': {
      const inner = compile(filter.filter, strings);
      return (event) => !inner(event);
    }
    case 'contains': {
      const names = filter.field === null ? strings : [filter.field];
      return (event) =>
        names.some((name) => {
          const value = valueOf(event.fields, name);
          return typeof value === 'string' && value.includes(filter.text);
        });
    }
    case 'equals': {
      const allowed = new Set<Value | undefined>(filter.values);
      return (event) => allowed.has(read(event, filter.field));
    }
    case 'between': {
      const { field, min, max } = filter;
      return (event) => {
        const value = read(event, field);
        return (
          value !== undefined && (min === undefined || value >= min) && (max === undefined || value <= max)
        );
      };
    }
  }
}

function read(event: Matchable, name: string): Value | undefined {
  return name === RECEIVED_AT ? event.receivedAt : valueOf(event.fields, name);
}
