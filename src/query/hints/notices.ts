import { quote } from '../../errors.js';
import { listOf } from '../../wording.js';
import type { Field } from '../fields.js';
import { foreignNotice, foreignParts } from './foreign.js';
import { printPattern } from '../print.js';
import { findField, searchableFields } from '../searchable.js';
import { nearestField } from './suggest.js';
import { KEYWORDS, nameBeforeOperator, type Token } from '../tokens.js';

const MAX_NOTICES = 10;
const SYMBOLS = new Map([
  ['&&', 'AND'],
  ['||', 'OR'],
]);
const REGULAR_EXPRESSION =
  /^\^|\$$|^\/.+\/[a-z]?$|\.\+|[^*]\.\*[^.]|^\.\*|\[\^?\w-\w|\\[dws][+{*]|\(\?|\(.{1,200}\|.{1,200}\)/;
const CLOCK = /^\d\d:\d\d/;
/** Characters with no width, which come along when text is copied. Variation selectors belong to their emoji. */
export const INVISIBLE = /(?!\p{Variation_Selector}|\p{Cn})\p{Default_Ignorable_Code_Point}/gu;

/** Points out what is valid but often means something else to its writer. Takes tokens that have parsed. */
export function noticesOf(query: string, tokens: readonly Token[], fields: readonly Field[]): string[] {
  const foreign = foreignParts(query, tokens, fields);
  const notices = new Set(foreign.slice(0, MAX_NOTICES).map((part) => foreignNotice(query, part)));
  let operator: Token | undefined;
  for (let i = 0; i < tokens.length && notices.size < MAX_NOTICES; i++) {
    const token = tokens[i]!;
    if (token.kind === 'operator') operator = token;
    const isPattern = token.kind === 'value' && operator?.text === '~' && operator.field === token.field;
    if (foreign.some(({ start, end }) => token.start >= start && token.start < end)) continue;
    const isWord = token.kind === 'value' && !token.quotes;
    const notice =
      invisibleNotice(token) ??
      (isPattern
        ? patternNotice(token)
        : isWord
          ? wordNotice(token, tokens[i - 1], fields)
          : structureNotice(token, tokens[i + 1]));
    if (notice !== undefined) notices.add(notice);
  }
  return [...notices];
}

/** The keyword that a word may have been meant as. */
export function keywordLike(word: string): string | undefined {
  return SYMBOLS.get(word) ?? KEYWORDS.find((keyword) => keyword === word.toUpperCase());
}

/** The integer fields that a bare integer does not search. */
function integerFieldsFor({ kind, field, within, text }: Token, fields: readonly Field[]): string[] {
  const isInteger =
    kind === 'value' &&
    (field ?? within) === undefined &&
    /^\d+$/.test(text) &&
    Number.isSafeInteger(Number(text));
  return isInteger ? fields.filter(({ type }) => type === 'INTEGER').map(({ name }) => name) : [];
}

function invisibleNotice({ text }: Token): string | undefined {
  const [character] = text.match(INVISIBLE) ?? [];
  const code = character?.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0');
  return code && `${quote(text)} holds the invisible character U+${code}, and was searched for with it.`;
}

function patternNotice({ text }: Token): string | undefined {
  if (REGULAR_EXPRESSION.test(text))
    return `${quote(text)} looks like a regular expression, but was read as a pattern, in which only * is special.`;
  if (text.includes('*')) return undefined;
  return `The pattern ${quote(text)} has no *, so it must be the whole value. To find a part, use : or add stars.`;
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
  if (token.kind === 'minus' && token.field?.includes('.') && /^\d/.test(next?.text ?? '')) {
    return `In the group of ${token.field}, a minus negates. Put a negative number in quotes.`;
  }
  if (token.kind === 'minus' && next !== undefined && next.start > token.end) {
    return 'A lone minus negates the term after it. To search for it, write "-" in quotes.';
  }
  return undefined;
}

function wordNotice(word: Token, previous: Token | undefined, fields: readonly Field[]): string | undefined {
  const { text } = word;
  const followsOperator = previous?.kind === 'operator';
  const keyword = keywordLike(text);
  if (keyword !== undefined && !followsOperator) {
    return `${quote(text)} was searched for as text. For the keyword, write ${keyword} in upper case.`;
  }
  if (text.includes('*')) {
    const remedy =
      word.field === undefined
        ? 'A bare value already matches part of a value. For a pattern, name a field and use ~'
        : text === '*'
          ? `${word.field}:"" matches each event that has the field.`
          : `For a pattern, write ${word.field.slice(word.within === undefined ? 0 : word.within.length + 1)}~${printPattern(text)}`;
    return `The * in ${quote(text)} is an ordinary character, not a wildcard. ${remedy}`;
  }
  if (text.startsWith("'")) {
    return `The ' in ${quote(text)} is an ordinary character. To quote a value, use double quotes.`;
  }
  const integers = integerFieldsFor(word, fields);
  if (integers.length > 0) {
    const terms = listOf(integers.map((name) => `${name}=${text}`));
    return `${text} was searched for as text, which leaves integer fields out. To search one, name it: ${terms}`;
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
