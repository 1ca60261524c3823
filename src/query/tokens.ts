import type { Field } from './fields.js';
import { MAX_PATH_STEPS } from './json/path.js';
import { findField } from './searchable.js';

/** UTF-16 offsets into the query. The end is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export type Operator = ':' | '=' | '!=' | '>' | '>=' | '<' | '<=' | '<<';

export interface Token extends Span {
  readonly kind: 'field' | 'operator' | 'value' | 'keyword' | 'minus' | 'open' | 'close';
  /** As it is read: a value has no quotes or escapes, and `==` is `=`. */
  readonly text: string;
  /** On a value in quotes. */
  readonly quotes?: 'closed' | 'unclosed';
  /** The field whose value or group this token is part of. */
  readonly field?: string;
}

const SPACE = /[\s\u0085]*/y;
const WORD = /[^\s\u0085()"]*/y;
const NAME_CHARACTER = String.raw`[\p{L}\p{M}\p{N}_.-]`;
const QUOTED_STEP = String.raw`(?<=\.)(?:"(?:[^"\\]|\\[^])*"|[“”„][^"“”„]*["“”])`;
/** A field, and the steps of its path. The bound keeps the search for an operator after them linear. */
const NAME = new RegExp(
  String.raw`[\p{L}_]${NAME_CHARACTER}*(?:${QUOTED_STEP}(?:\.${NAME_CHARACTER}*)?){0,${MAX_PATH_STEPS + 1}}`,
  'uy',
);
const OPERATOR = /:|==?|!=|<<|[<>]=?/y;
const DIGIT = /\d/;
const OPENING_QUOTE = /["“”„]/;
const CURLY_CLOSING_QUOTE = /[“”]/;

export const KEYWORDS: readonly string[] = ['AND', 'OR', 'NOT'];

/** Splits any text, however wrong or half typed, in linear time. Only white space is left out. */
export function tokenize(query: string, fields: readonly Field[]): Token[] {
  const tokens: Token[] = [];
  /** For each open parenthesis, the field that its values belong to. */
  const groups: (string | undefined)[] = [];
  let at = skipSpace(query, 0);
  while (at < query.length) {
    const previous = tokens.at(-1);
    const named = previous?.kind === 'field' ? previous.text : undefined;
    const operand = previous?.kind === 'operator' ? previous.field : undefined;
    const field = named ?? operand ?? groups.at(-1);
    const token =
      named !== undefined || operand !== undefined
        ? ((named === undefined ? undefined : operatorAt(query, at)) ?? valueAt(query, at))
        : termStartAt(query, at, field, fields);
    if (token.kind === 'open') groups.push(field);
    if (token.kind === 'close') groups.pop();
    tokens.push(field === undefined ? token : { ...token, field });
    at = skipSpace(query, token.end);
  }
  return tokens;
}

/** The name that a word starts with, if an operator follows it. A URL's scheme is not one. */
export function nameBeforeOperator(query: string, start: number): string | undefined {
  const name = matchAt(NAME, query, start);
  const end = start + name.length;
  if (name === '' || query.startsWith('://', end)) return undefined;
  return operatorAt(query, skipSpace(query, end)) ? name : undefined;
}

/** Cuts a field token at its dots. A part is undefined where it is empty and not in quotes. */
export function splitPath(name: string): (string | undefined)[] {
  const parts: (string | undefined)[] = [];
  const dotted = `${name}.`;
  for (let at = 0; at <= name.length; at++) {
    const quoted = OPENING_QUOTE.test(name[at] ?? '') ? quotedAt(name, at) : undefined;
    const end = quoted?.end ?? dotted.indexOf('.', at);
    parts.push(quoted?.text ?? (name.slice(at, end) || undefined));
    at = end;
  }
  return parts;
}

function termStartAt(
  query: string,
  start: number,
  group: string | undefined,
  fields: readonly Field[],
): Token {
  if (query[start] === '-') {
    const isSign =
      group !== undefined &&
      DIGIT.test(query[start + 1] ?? '') &&
      findField(group, fields)?.type === 'INTEGER';
    if (!isSign) return plain('minus', '-', start);
  }
  const name = nameBeforeOperator(query, start);
  // In a group, `arn:aws:s3` is a value: only a field of the log starts a term of its own.
  const namesField = name !== undefined && (group === undefined || findField(name, fields) !== undefined);
  if (namesField && !isKeywordAt(query, start, name)) return plain('field', name, start);

  const token = valueAt(query, start);
  if (token.kind !== 'value' || token.quotes) return token;
  const quoteFollows = OPENING_QUOTE.test(query[skipSpace(query, token.end)] ?? '');
  const lacksOperator = group === undefined && quoteFollows && findField(token.text, fields) !== undefined;
  return lacksOperator ? { ...token, kind: 'field' } : token;
}

/** `OR >5` has a keyword, and `OR>5` a field. */
function isKeywordAt(query: string, start: number, name: string): boolean {
  return KEYWORDS.includes(name) && !operatorAt(query, start + name.length);
}

function operatorAt(query: string, start: number): Token | undefined {
  const text = matchAt(OPERATOR, query, start);
  return text === '' ? undefined : { ...plain('operator', text, start), text: text === '==' ? '=' : text };
}

function valueAt(query: string, start: number): Token {
  const first = query[start]!;
  if (first === '(') return plain('open', first, start);
  if (first === ')') return plain('close', first, start);
  if (OPENING_QUOTE.test(first)) return quotedAt(query, start);
  const word = matchAt(WORD, query, start);
  return plain(KEYWORDS.includes(word) ? 'keyword' : 'value', word, start);
}

function quotedAt(query: string, start: number): Token {
  const curly = query[start] !== '"';
  let text = '';
  let copied = start + 1;
  for (let at = copied; at < query.length; at++) {
    const char = query[at]!;
    if (char === '"' || (curly && CURLY_CLOSING_QUOTE.test(char))) {
      return { kind: 'value', text: text + query.slice(copied, at), quotes: 'closed', start, end: at + 1 };
    }
    if (char === '\\' && (query[at + 1] === '"' || query[at + 1] === '\\')) {
      text += query.slice(copied, at);
      copied = ++at;
    }
  }
  return { kind: 'value', text: text + query.slice(copied), quotes: 'unclosed', start, end: query.length };
}

function plain(kind: Token['kind'], text: string, start: number): Token {
  return { kind, text, start, end: start + text.length };
}

function skipSpace(query: string, start: number): number {
  return start + matchAt(SPACE, query, start).length;
}

function matchAt(pattern: RegExp, query: string, start: number): string {
  pattern.lastIndex = start;
  return pattern.exec(query)?.[0] ?? '';
}
