import type { Field, Value } from '../../query/fields.js';
import { printOperand, printTerm, withTerm } from '../../query/print.js';
import { type Span, type Token, tokenize } from '../../query/tokens.js';

export type Choice = '=' | '!=';

/** Filters or excludes by a value, or undoes that if the query already does so. */
export type Choose = (field: string, choice: Choice, value: Value) => void;

/** A term like those that clicks add: `actor=ada`, `actor=(ada OR linus)` or `status!=denied`. Every match satisfies it. */
export interface ChosenTerm extends Span {
  readonly field: string;
  readonly choice: Choice;
  readonly values: readonly string[];
  /** The term with one AND beside it, so that removing this leaves a valid query. */
  readonly whole: Span;
}

export function chosenTerms(query: string, fields: readonly Field[]): ChosenTerm[] {
  const tokens = tokenize(query, fields);
  const keyword = (index: number) => (tokens[index]?.kind === 'keyword' ? tokens[index].text : undefined);
  const terms: ChosenTerm[] = [];
  let depth = 0;
  for (const [at, token] of tokens.entries()) {
    if (token.kind === 'open') depth++;
    if (token.kind === 'close') depth--;
    if (depth !== 0) continue;
    if (keyword(at) === 'OR') return [];
    const [before, operator] = [tokens[at - 1], tokens[at + 1]];
    if (token.kind !== 'field' || operator?.kind !== 'operator') continue;
    if (before?.kind === 'minus' || keyword(at - 1) === 'NOT') continue;
    const operand = operandAt(tokens, at + 2);
    if (!operand || (operator.text !== '=' && operator.text !== '!=')) continue;
    const { end } = tokens[operand.last]!;
    const whole =
      keyword(at - 1) === 'AND'
        ? { start: before!.start, end }
        : {
            start: token.start,
            end: keyword(operand.last + 1) === 'AND' ? tokens[operand.last + 1]!.end : end,
          };
    terms.push({
      field: token.text,
      choice: operator.text,
      values: operand.values,
      start: token.start,
      end,
      whole,
    });
  }
  return terms;
}

/** One value, or a group of nothing but values with OR between them. */
function operandAt(tokens: readonly Token[], first: number): { values: string[]; last: number } | undefined {
  if (tokens[first]?.kind === 'value') return { values: [tokens[first].text], last: first };
  if (tokens[first]?.kind !== 'open') return undefined;
  const values: string[] = [];
  for (let at = first + 1; tokens[at]?.kind === 'value'; at += 2) {
    values.push(tokens[at]!.text);
    const next = tokens[at + 1];
    if (next?.kind === 'close') return { values, last: at + 1 };
    if (next?.kind !== 'keyword' || next.text !== 'OR') break;
  }
  return undefined;
}

function withValues(
  query: string,
  { field, choice, start, end, whole }: ChosenTerm,
  values: readonly string[],
): string {
  if (values.length === 0)
    return `${query.slice(0, whole.start).trimEnd()} ${query.slice(whole.end).trimStart()}`.trim();
  const printed = values.map(printOperand);
  const operand = values.length === 1 ? printed[0] : `(${printed.join(' OR ')})`;
  return `${query.slice(0, start)}${field}${choice}${operand}${query.slice(end)}`;
}

function withoutValue(query: string, term: ChosenTerm, value: string): string {
  return withValues(
    query,
    term,
    term.values.filter((other) => other !== value),
  );
}

/** A click on an event's value, which narrows the search to it. */
export function toggleTerm(
  query: string,
  fields: readonly Field[],
  ...[field, choice, value]: Parameters<Choose>
): string {
  const text = `${value}`;
  const present = chosenTerms(query, fields).find(
    (term) => term.field === field && term.values.includes(text),
  );
  if (choice === '=' && present?.choice === '=' && present.values.length > 1)
    return withValues(query, present, [text]);
  const rest = present ? withoutValue(query, present, text) : query;
  return present?.choice === choice ? rest : withTerm(rest, printTerm(field, choice, value), fields);
}

/** A click in a facet, where a further value widens the search: the field may then have any of them. */
export function toggleValue(query: string, fields: readonly Field[], field: string, value: string): string {
  const own = chosenTerms(query, fields).filter((term) => term.field === field);
  const present = own.find(({ values }) => values.includes(value));
  if (present) return withoutValue(query, present, value);
  const group = own.find(({ choice }) => choice === '=');
  if (group) return withValues(query, group, [...group.values, value]);
  return withTerm(query, printTerm(field, '=', value), fields);
}

/** The query without the values chosen for a field, so that its facet goes on listing the others. */
export function withoutChoice(query: string, fields: readonly Field[], field: string): string {
  const group = chosenTerms(query, fields).find((term) => term.field === field && term.choice === '=');
  return group ? withValues(query, group, []) : query;
}

/** The query narrowed to one group. A null is a value that its events lack. */
export function withGroup(
  query: string,
  fields: readonly Field[],
  by: readonly string[],
  values: readonly (string | null)[],
): string {
  return by.reduce((narrowed, name, at) => {
    const value = values[at];
    if (value == null) return withTerm(narrowed, `-${name}:""`, fields);
    const own = chosenTerms(narrowed, fields).find(
      (term) => term.field === name && term.choice === '=' && term.values.includes(value),
    );
    return own ? withValues(narrowed, own, [value]) : withTerm(narrowed, printTerm(name, '=', value), fields);
  }, query);
}
