import type { Field, Value } from './fields.js';
import { KEYWORDS, tokenize, type Operator } from './tokens.js';

/** Narrower than a word, so that it reads the same alone, after any operator and in a group. */
const PLAIN = /^[\p{L}\p{N}_/@][\p{L}\p{M}\p{N}_/@.+-]*$/u;

/** Query text that reads back as exactly this value. */
export function printValue(value: Value): string {
  // A bare integer gets a notice, since its writer may have meant an integer field.
  return typeof value === 'string' && /^\d+$/.test(value) ? `"${value}"` : printOperand(value);
}

/** The same for a value that follows an operator, or is in a field's group. */
export function printOperand(value: Value): string {
  if (typeof value !== 'string') return String(value);
  if (PLAIN.test(value) && !KEYWORDS.includes(value.toUpperCase())) return value;
  return `"${value.replace(/["\\]/g, '\\$&')}"`;
}

/** The same for a pattern, whose stars need no quotes. */
export function printPattern(pattern: string): string {
  return pattern.includes('*') && PLAIN.test(pattern.replaceAll('*', 'x')) ? pattern : printOperand(pattern);
}

export function printTerm(field: string, operator: Operator, value: Value): string {
  return `${field}${operator}${printOperand(value)}`;
}

/** A query that matches what both `query` and `term` match. An OR at its top is put in parentheses. */
export function withTerm(query: string, term: string, fields: readonly Field[]): string {
  let depth = 0;
  let hasTopOr = false;
  for (const { kind, text } of tokenize(query, fields)) {
    if (kind === 'open') depth++;
    if (kind === 'close') depth--;
    if (kind === 'keyword' && text === 'OR' && depth === 0) hasTopOr = true;
  }
  return `${hasTopOr ? `(${query.trim()})` : query.trim()} ${term}`.trimStart();
}
