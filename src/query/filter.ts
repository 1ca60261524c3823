import type { Instant, Value } from './fields.js';
import type { Network } from './network.js';

/**
 * A query after its type check. An event that lacks a field matches no term on it.
 *
 * `match.ts` says what a filter means. The store reads it in three quicker ways, which must agree with that: as SQL
 * (`store/scan`), against the columns (`store/columns`) and against the text index (`store/text-index`).
 */
export type Filter<Term = Condition> =
  | { readonly kind: 'and'; readonly filters: readonly Filter<Term>[] }
  | { readonly kind: 'or'; readonly filters: readonly Filter<Term>[] }
  | { readonly kind: 'not'; readonly filter: Filter<Term> }
  | Term;

export type Condition = Contains | Equals | EqualsFolded | Pattern | Between | InNetwork | AtPath;

/**
 * The text is in the value as it is stored, or in one decoded string of the JSON that it holds. With no field, any
 * one searchable string field may hold it.
 */
export interface Contains {
  readonly kind: 'contains';
  readonly field: string | null;
  readonly text: string;
  /** The text is folded, and so is what it is looked for in. */
  readonly ignoreCase?: true;
  /** With no field: those that it is not looked for in. */
  readonly except?: readonly string[];
}

/** The field is one of the values, of which there is at least one. */
export interface Equals {
  readonly kind: 'equals';
  readonly field: string;
  readonly values: readonly Value[];
}

/** A string field folds to one of the values. */
export interface EqualsFolded {
  readonly kind: 'equalsFolded';
  readonly field: string;
  readonly values: readonly string[];
}

/** The whole of a string field fits the text, in which each `*` stands for any run of characters. */
export interface Pattern {
  readonly kind: 'pattern';
  readonly field: string;
  readonly text: string;
  readonly ignoreCase?: true;
}

export interface InNetwork {
  readonly kind: 'network';
  readonly field: string;
  readonly network: Network;
}

/** A string field holds JSON, in which the steps lead to a leaf, or an element of a list, that passes the test. */
export interface AtPath {
  readonly kind: 'path';
  readonly field: string;
  readonly steps: readonly string[];
  readonly test: LeafTest | ElementTest;
}

/** One element meets the whole filter, whose steps start at that element. */
export interface ElementTest {
  readonly operator: '[';
  readonly filter: Filter<AtPath>;
}

export type LeafTest =
  | {
      readonly operator: ':' | '=' | '~' | '<' | '<=' | '>' | '>=';
      readonly text: string;
      readonly ignoreCase?: true;
    }
  | { readonly operator: '<<'; readonly network: Network };

/** An integer or datetime field lies within the bounds. Both are inclusive, and at least one is given. */
export interface Between {
  readonly kind: 'between';
  readonly field: string;
  readonly min?: number | Instant;
  readonly max?: number | Instant;
}

export const EVERYTHING: Filter = { kind: 'and', filters: [] };
export const NOTHING: Filter = { kind: 'or', filters: [] };

export function and(filters: readonly Filter[]): Filter {
  return filters.some(isNothing) ? NOTHING : join('and', filters);
}

export function or(filters: readonly Filter[]): Filter {
  return filters.some(isEverything) ? EVERYTHING : join('or', filters);
}

export function not(filter: Filter): Filter {
  if (isEverything(filter)) return NOTHING;
  if (isNothing(filter)) return EVERYTHING;
  return filter.kind === 'not' ? filter.filter : { kind: 'not', filter };
}

export function isEverything(filter: Filter): boolean {
  return filter.kind === 'and' && filter.filters.length === 0;
}

export function isNothing(filter: Filter): boolean {
  return filter.kind === 'or' && filter.filters.length === 0;
}

/** The parts that every match satisfies. */
export function conjuncts(filter: Filter): readonly Filter[] {
  return filter.kind === 'and' ? filter.filters : [filter];
}

/** Every condition in a filter, negated or not. */
export function conditionsOf(filter: Filter): Condition[] {
  if (filter.kind === 'not') return conditionsOf(filter.filter);
  return 'filters' in filter ? filter.filters.flatMap(conditionsOf) : [filter];
}

/** Keeps a filter's bare values out of some fields. */
export function notSearching(filter: Filter, except: readonly string[]): Filter {
  if (except.length === 0) return filter;
  if (filter.kind === 'not') return { ...filter, filter: notSearching(filter.filter, except) };
  if ('filters' in filter)
    return { ...filter, filters: filter.filters.map((part) => notSearching(part, except)) };
  return filter.kind === 'contains' && filter.field === null ? { ...filter, except } : filter;
}

/** Every condition in a filter, and those inside brackets too. */
export function allConditionsOf(filter: Filter): Condition[] {
  return conditionsOf(filter).flatMap((term) =>
    term.kind === 'path' && term.test.operator === '['
      ? [term, ...allConditionsOf(term.test.filter)]
      : [term],
  );
}

function join(kind: 'and' | 'or', filters: readonly Filter[]): Filter {
  const flat = filters.flatMap((filter) => (filter.kind === kind ? filter.filters : [filter]));
  return flat.length === 1 ? flat[0]! : { kind, filters: flat };
}
