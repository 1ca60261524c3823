import type { Field } from './fields.js';
import { MAX_PATH_STEPS } from './json/path.js';
import { findField } from './searchable.js';

/** UTF-16 offsets into the query. The end is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export type Operator = ':' | '=' | '!=' | '>' | '>=' | '<' | '<=' | '<<' | '~';

export interface Token extends Span {
  readonly kind: 'field' | 'operator' | 'value' | 'keyword' | 'minus' | 'open' | 'close';
  /** As it is read: a value has no quotes or escapes, and `==` is `=`. */
  readonly text: string;
  /** On a value in quotes. */
  readonly quotes?: 'closed' | 'unclosed';
  /** The field or path whose value or group this token is part of. */
  readonly field?: string;
  /** Inside brackets: the path of the list that they are about. */
  readonly within?: string;
}

const SPACE = /[\s\u0085]*/y;
const WORD = /[^\s\u0085()"]*/y;
const WORD_IN_BRACKETS = /[^\s\u0085()"\]]*/y;
const NAME_CHARACTER = String.raw`[\p{L}\p{M}\p{N}_.-]`;
const PLAIN_START = String.raw`[\p{L}_]${NAME_CHARACTER}*`;
const QUOTED_STEP = String.raw`(?:"(?:[^"\\]|\\[^])*"|[“”„][^"“”„]*["“”])(?:\.${NAME_CHARACTER}*)?`;
/** The bound keeps the search for an operator after a path linear. */
const FURTHER_STEPS = String.raw`(?:(?<=\.)${QUOTED_STEP}){0,${MAX_PATH_STEPS + 1}}`;
/** A field, and the steps of its path. */
const NAME = new RegExp(PLAIN_START + FURTHER_STEPS, 'uy');
const NAME_IN_BRACKETS = new RegExp(`(?:${PLAIN_START}|${QUOTED_STEP})${FURTHER_STEPS}`, 'uy');
const OPERATOR = /:|==?|!=|<<|[<>]=?|~/y;
/** A bracket that opens a query. Those of `sshd[81]`, `tags[*]=eu` and `tags["a"].b` do not. */
const OPENING_BRACKET = /\[(?!\d*\]|[^\][]{0,256}\](?:[.[:=<>~]|!=))/y;
const DIGIT = /\d/;
const OPENING_QUOTE = /["“”„]/;
const CURLY_CLOSING_QUOTE = /[“”]/;

export const KEYWORDS: readonly string[] = ['AND', 'OR', 'NOT'];

/** What the parentheses and brackets around a token say of it. */
type Context = Pick<Token, 'field' | 'within'>;

/** Splits any text, however wrong or half typed, in linear time. Only white space is left out. */
export function tokenize(query: string, fields: readonly Field[]): Token[] {
  const tokens: Token[] = [];
  const open: Context[] = [];
  let at = skipSpace(query, 0);
  while (at < query.length) {
    const previous = tokens.at(-1);
    const { within, field: group } = open.at(-1) ?? {};
    const named = previous?.kind === 'field' ? pathOf(previous) : undefined;
    const operand = previous?.kind === 'operator' ? previous.field : undefined;
    const field = named ?? operand ?? group;
    const context = { ...(field !== undefined && { field }), ...(within !== undefined && { within }) };
    const token =
      named !== undefined && query[at] === '['
        ? plain('open', '[', at)
        : named !== undefined || operand !== undefined
          ? ((named === undefined ? undefined : operatorAt(query, at)) ?? valueAt(query, at, context))
          : termStartAt(query, at, context, within === undefined ? fields : []);
    if (token.kind === 'open') open.push(token.text === '[' ? { within: named! } : context);
    if (token.kind === 'close') open.pop();
    tokens.push({ ...token, ...context });
    at = skipSpace(query, token.end);
  }
  return tokens;
}

/** The name that a word starts with, if an operator follows it. A URL's scheme is not one. */
export function nameBeforeOperator(query: string, start: number, pattern = NAME): string | undefined {
  const name = matchAt(pattern, query, start);
  const end = start + name.length;
  if (name === '' || query.startsWith('://', end)) return undefined;
  return operatorAt(query, skipSpace(query, end)) ? name : undefined;
}

/** The path that a word starts with, if brackets follow it. Text such as `pool[main]` is none, since it names no field. */
function nameBeforeBracket(
  query: string,
  start: number,
  isInside: boolean,
  fields: readonly Field[],
): string | undefined {
  const name = matchAt(isInside ? NAME_IN_BRACKETS : NAME, query, start);
  const end = start + name.length;
  if (name === '' || matchAt(OPENING_BRACKET, query, end) === '') return undefined;
  const isPath = isInside || findField(name.split('.')[0]!, fields) || nameBeforeOperator(query, end + 1);
  return isPath ? name : undefined;
}

/** A field token's path from the log's field on. Deep inside brackets it is cut short, which keeps the time linear. */
function pathOf({ text, within }: Token): string {
  return within === undefined ? text : `${within.slice(0, 2 * MAX_PATH_STEPS)}.${text}`;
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

function termStartAt(query: string, start: number, context: Context, fields: readonly Field[]): Token {
  const { field: group, within } = context;
  if (query[start] === '-') {
    const isSign =
      group !== undefined &&
      DIGIT.test(query[start + 1] ?? '') &&
      findField(group, fields)?.type === 'INTEGER';
    if (!isSign) return plain('minus', '-', start);
  }
  const name =
    nameBeforeOperator(query, start, within === undefined ? NAME : NAME_IN_BRACKETS) ??
    nameBeforeBracket(query, start, within !== undefined, fields);
  // In a group, `arn:aws:s3` is a value: only a field of the log starts a term of its own.
  const namesField = name !== undefined && (group === undefined || findField(name, fields) !== undefined);
  if (namesField && !isKeywordAt(query, start, name)) return plain('field', name, start);

  const token = valueAt(query, start, context);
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

function valueAt(query: string, start: number, { within }: Context): Token {
  const first = query[start]!;
  if (first === '(') return plain('open', first, start);
  if (first === ')' || (first === ']' && within !== undefined)) return plain('close', first, start);
  if (OPENING_QUOTE.test(first)) return quotedAt(query, start);
  const word = matchAt(within === undefined ? WORD : WORD_IN_BRACKETS, query, start);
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
