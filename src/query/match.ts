import { RECEIVED_AT, valueOf, type Field, type Instant, type Value, type Values } from './fields.js';
import { type Condition, conditionsOf, type Contains, type Filter } from './filter.js';
import { containing, fitting } from './containing.js';
import { opensJson } from './json/document.js';
import { elementMatcher, leafPathMatcher, PATH_COST } from './json/match.js';
import { readingOf } from './json/reading.js';
import { isInNetwork } from './network.js';
import { finish, inTurns, type Pace, spend, type Steps, VALUE } from './steps.js';

export interface Matchable {
  readonly receivedAt: Instant;
  readonly fields: Values;
}

export type Matcher = (event: Matchable) => boolean;

/** Gives a promise only if `pace` made it wait, which may happen inside one event. */
export type PacedMatcher = (event: Matchable, pace: Pace) => boolean | Promise<boolean>;

/** One term, and where to go on from it. An answer ends the way. */
interface Branch {
  readonly fields: readonly string[];
  readonly test: (value: Value) => boolean | Steps<boolean>;
  /** Of testing one character, in the units of `spend`. */
  readonly cost: number;
  readonly ifTrue: Branch | boolean;
  readonly ifFalse: Branch | boolean;
}

/** Compiles a filter to a predicate. It is what a filter means: SQL and the text index only come close. */
export function matcher(filter: Filter, fields: readonly Field[]): Matcher {
  const first = link(filter, fields, true, false);
  return (event) => finish(decide(first, event));
}

/** The same, for a server that has others to serve. */
export function pacedMatcher(filter: Filter, fields: readonly Field[]): PacedMatcher {
  const first = link(filter, fields, true, false);
  return (event, pace) => inTurns(decide(first, event), pace);
}

function link(
  filter: Filter,
  fields: readonly Field[],
  ifTrue: Branch | boolean,
  ifFalse: Branch | boolean,
): Branch | boolean {
  if (filter.kind === 'and')
    return filter.filters.reduceRight((next, part) => link(part, fields, next, ifFalse), ifTrue);
  if (filter.kind === 'or')
    return filter.filters.reduceRight((next, part) => link(part, fields, ifTrue, next), ifFalse);
  if (filter.kind === 'not') return link(filter.filter, fields, ifFalse, ifTrue);
  const cost = filter.kind === 'path' ? PATH_COST : 1;
  const inSteps = filter.kind === 'path' && filter.test.operator === '[' && elementMatcher(filter);
  const test = inSteps ? (value: Value): Steps<boolean> => inSteps(String(value)) : valueMatcher(filter);
  return { fields: fieldsRead(filter, fields), test, cost, ifTrue, ifFalse };
}

function* decide(first: Branch | boolean, event: Matchable): Steps<boolean> {
  let branch = first;
  while (typeof branch !== 'boolean') {
    let isMet = false;
    for (const name of branch.fields) {
      const value = name === RECEIVED_AT ? event.receivedAt : valueOf(event.fields, name);
      if (spend(branch.cost * (VALUE + (typeof value === 'string' ? value.length : 0)))) yield;
      const verdict = value !== undefined && branch.test(value);
      isMet = typeof verdict === 'boolean' ? verdict : yield* verdict;
      if (isMet) break;
    }
    branch = isMet ? branch.ifTrue : branch.ifFalse;
  }
  return branch;
}

/** The fields whose values decide a filter. */
export function fieldsRead(filter: Filter, fields: readonly Field[]): string[] {
  const strings = fields.filter((field) => field.type === 'STRING').map((field) => field.name);
  const bare = ({ except = [] }: Contains): string[] => strings.filter((name) => !except.includes(name));
  return [...new Set(conditionsOf(filter).flatMap((term) => term.field ?? bare(term as Contains)))];
}

/** Tests one value of the condition's field. */
export function valueMatcher(condition: Condition): (value: Value) => boolean {
  switch (condition.kind) {
    case 'contains': {
      const holds = containing(condition.text);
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
    case 'pattern': {
      const fits = fitting(condition.text);
      return (value) => fits(condition.ignoreCase ? readingOf(String(value)).folded[0]! : String(value));
    }
    case 'between': {
      const { min, max } = condition;
      return (value) => (min === undefined || value >= min) && (max === undefined || value <= max);
    }
    case 'network':
      return (value) => isInNetwork(String(value), condition.network);
    case 'path': {
      if (condition.test.operator === '[') {
        const meets = elementMatcher(condition);
        return (value) => finish(meets(String(value)));
      }
      const meets = leafPathMatcher(condition.steps, condition.test);
      return (value) => meets(String(value));
    }
  }
}
