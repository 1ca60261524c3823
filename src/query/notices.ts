import { quote } from '../errors.js';
import type { Field } from './fields.js';
import { findField, searchableFields } from './searchable.js';
import { nearestField } from './suggest.js';
import { KEYWORDS, nameBeforeOperator, type Token } from './tokens.js';

const MAX_NOTICES = 10;
const SYMBOLS = new Map([
  ['&&', 'AND'],
  ['||', 'OR'],
]);
const CLOCK = /^\d\d:\d\d/;

/** Points out what is valid but often means something else to its writer. Takes tokens that have parsed. */
export function noticesOf(tokens: readonly Token[], fields: readonly Field[]): string[] {
  const notices = new Set<string>();
  for (let i = 0; i < tokens.length && notices.size < MAX_NOTICES; i++) {
    const token = tokens[i]!;
    const isWord = token.kind === 'value' && !token.quotes;
    const notice = isWord ? wordNotice(token, tokens[i - 1], fields) : structureNotice(token, tokens[i + 1]);
    if (notice !== undefined) notices.add(notice);
  }
  return [...notices];
}

function structureNotice(token: Token, next: Token | undefined): string | undefined {
  if (token.kind === 'field' && next?.kind === 'value') {
    return `${token.text} ${quote(next.text)} has no operator, and was read as ${token.text}:${quote(next.text)}.`;
  }
  if (token.kind === 'field' && token.field !== undefined) {
    return (
      `Inside the group of ${token.field}, ${token.text} was read as a field of its own. ` +
      `To search ${token.field} for that text, put it in quotes.`
    );
  }
  if (token.kind === 'minus' && next !== undefined && next.start > token.end) {
    return 'A lone minus negates the term after it. To search for it, write "-" in quotes.';
  }
  return undefined;
}

function wordNotice(word: Token, previous: Token | undefined, fields: readonly Field[]): string | undefined {
  const { text } = word;
  const followsOperator = previous?.kind === 'operator';
  const keyword = SYMBOLS.get(text) ?? KEYWORDS.find((candidate) => candidate === text.toUpperCase());
  if (keyword !== undefined && !followsOperator) {
    return `${quote(text)} was searched for as text. For the keyword, write ${keyword} in upper case.`;
  }
  if (text.includes('*')) {
    const remedy =
      text === '*' && word.field !== undefined
        ? `${word.field}:"" matches each event that has the field.`
        : 'A bare value and the operator : already match part of a value.';
    return `The * in ${quote(text)} is an ordinary character, not a wildcard. ${remedy}`;
  }
  if (text.startsWith("'")) {
    return `The ' in ${quote(text)} is an ordinary character. To quote a value, use double quotes.`;
  }
  const followsDate =
    previous?.kind === 'value' && findField(previous.field ?? '', fields)?.type === 'DATETIME';
  if (followsDate && word.field === undefined && CLOCK.test(text)) {
    return `${quote(text)} was searched for as text. To join it to the date, write T in place of the space.`;
  }
  const touchesOperator = followsOperator && previous.end === word.start;
  const name = touchesOperator ? undefined : nameBeforeOperator(text, 0);
  if (name !== undefined && nearestField(name, searchableFields(fields)) !== undefined) {
    return `${quote(text)} was read as a value of ${word.field}, not as a term of its own.`;
  }
  return undefined;
}
