import type { Field, Value } from '../../query/fields.js';
import { printTerm, withTerm } from '../../query/print.js';
import { type Span, tokenize } from '../../query/tokens.js';

export type Choice = '=' | '!=';

/** Filters or excludes by a value, or undoes that if the query already does so. */
export type Choose = (field: string, choice: Choice, value: Value) => void;

/** A term like those that a click adds: `actor=ada` or `status!=denied`, which every match satisfies. */
export interface ChosenTerm extends Span {
  readonly field: string;
  readonly choice: Choice;
  readonly value: string;
}

export function chosenTerms(query: string, fields: readonly Field[]): ChosenTerm[] {
  const tokens = tokenize(query, fields);
  const terms: ChosenTerm[] = [];
  let depth = 0;
  for (const [at, token] of tokens.entries()) {
    if (token.kind === 'open') depth++;
    if (token.kind === 'close') depth--;
    if (depth !== 0) continue;
    const keyword = (index: number) => (tokens[index]?.kind === 'keyword' ? tokens[index].text : undefined);
    if (keyword(at) === 'OR') return [];
    const [before, operator, value, after] = [tokens[at - 1], tokens[at + 1], tokens[at + 2], tokens[at + 3]];
    if (token.kind !== 'field' || operator?.kind !== 'operator' || value?.kind !== 'value') continue;
    if (before?.kind === 'minus' || keyword(at - 1) === 'NOT') continue;
    if (operator.text !== '=' && operator.text !== '!=') continue;
    // The span takes in one AND beside the term, so that removing it leaves a valid query.
    const start = keyword(at - 1) === 'AND' ? before!.start : token.start;
    const end = start === token.start && keyword(at + 3) === 'AND' ? after!.end : value.end;
    terms.push({ field: token.text, choice: operator.text, value: value.text, start, end });
  }
  return terms;
}

export function toggleTerm(
  query: string,
  fields: readonly Field[],
  ...[field, choice, value]: Parameters<Choose>
): string {
  const present = chosenTerms(query, fields).find(
    (term) => term.field === field && term.value === `${value}`,
  );
  const rest = present
    ? `${query.slice(0, present.start).trimEnd()} ${query.slice(present.end).trimStart()}`.trim()
    : query;
  return present?.choice === choice ? rest : withTerm(rest, printTerm(field, choice, value), fields);
}
