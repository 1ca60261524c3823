import { RECEIVED_AT, valueOf, type Field, type Instant, type Value, type Values } from './fields.js';
import { type AtPath, type Condition, conditionsOf, type Filter, type LeafTest } from './filter.js';
import { fold } from './fold.js';
import { compareDecimals, parseDecimal } from './json/decimal.js';
import { opensJson } from './json/document.js';
import { follower, type Leaf } from './json/path.js';
import { readingOf } from './json/reading.js';
import { isInNetwork } from './network.js';

export interface Matchable {
  readonly receivedAt: Instant;
  readonly fields: Values;
}

export type Matcher = (event: Matchable) => boolean;

const ORDERS = { '<': [-1], '<=': [-1, 0], '>=': [0, 1], '>': [1] };

/** Compiles a filter to a predicate. It is what a filter means: SQL and the text index only come close. */
export function matcher(filter: Filter, fields: readonly Field[]): Matcher {
  switch (filter.kind) {
    case 'and': {
      const parts = filter.filters.map((part) => matcher(part, fields));
      return (event) => parts.every((part) => part(event));
    }
    case 'or': {
      const parts = filter.filters.map((part) => matcher(part, fields));
      return (event) => parts.some((part) => part(event));
    }
    case 'not': {
      const inner = matcher(filter.filter, fields);
      return (event) => !inner(event);
    }
    default: {
      const names = fieldsRead(filter, fields);
      const matches = valueMatcher(filter);
      return (event) =>
        names.some((name) => {
          const value = name === RECEIVED_AT ? event.receivedAt : valueOf(event.fields, name);
          return value !== undefined && matches(value);
        });
    }
  }
}

/** The fields whose values decide a filter. */
export function fieldsRead(filter: Filter, fields: readonly Field[]): string[] {
  const strings = fields.filter((field) => field.type === 'STRING').map((field) => field.name);
  return [...new Set(conditionsOf(filter).flatMap(({ field }) => field ?? strings))];
}

/** Tests one value of the condition's field. */
export function valueMatcher(condition: Condition): (value: Value) => boolean {
  switch (condition.kind) {
    case 'contains': {
      const holds = (text: string): boolean => text.includes(condition.text);
      if (condition.ignoreCase) return (value) => readingOf(String(value)).folded.some(holds);
      return (value) => {
        const text = String(value);
        return holds(text) || (opensJson(text) && text.includes('\\') && readingOf(text).decoded.some(holds));
      };
    }
    case 'equals': {
      const allowed = new Set(condition.values);
      return (value) => allowed.has(value);
    }
    case 'equalsFolded': {
      const allowed = new Set(condition.values);
      return (value) => allowed.has(readingOf(String(value)).folded[0]!);
    }
    case 'between': {
      const { min, max } = condition;
      return (value) => (min === undefined || value >= min) && (max === undefined || value <= max);
    }
    case 'network':
      return (value) => isInNetwork(String(value), condition.network);
    case 'path':
      return pathMatcher(condition);
  }
}

function pathMatcher({ steps, test }: AtPath): (value: Value) => boolean {
  const follow = follower(steps);
  if (test.operator === ':' && test.text === '') {
    return (value) => readingOf(String(value)).leaves(follow, false) !== undefined;
  }
  const matches = leafMatcher(test);
  return (value) =>
    readingOf(String(value))
      .leaves(follow, test.operator === ':')
      ?.some(matches) ?? false;
}

function leafMatcher(test: LeafTest): (leaf: Leaf) => boolean {
  if (test.operator === '<<') return ({ text }) => isInNetwork(text, test.network);
  const seen = test.ignoreCase ? fold : String;
  if (test.operator === ':') return ({ text }) => seen(text).includes(test.text);

  const wanted = parseDecimal(test.text);
  function order(text: string): number {
    const number = wanted && parseDecimal(text);
    return number ? Math.sign(compareDecimals(number, wanted)) : NaN;
  }
  if (test.operator === '=') {
    return ({ text, isNumber }) => (isNumber ? order(text) === 0 : seen(text) === test.text);
  }
  const orders = ORDERS[test.operator];
  return ({ text }) => orders.includes(order(text));
}
