import { type Edit, redaction } from './edits.js';
import { isHeaderName, isSecretValue, MAX_KEY_LENGTH, type SecretKeys } from './keys.js';
import { closingQuote, endOfBrackets } from './strings.js';

/** Of a key such as `db.password`, `user[password]` or `user%5Bpassword%5D`. */
const KEY_CHARACTER = /[\p{L}\p{M}\p{N}_.%[\]-]/u;
const SEPARATOR = /(=>|[=:])([ \t]*)/y;
/** A value in a query string, a form or a line of `key=value`. A quote inside a word does not end it. */
const WORD = /[^\s&;]*/y;
const WORD_IN_OBJECT = /[^\s,]*/y;
const TO_SEMICOLON = /[^\r\n;]*/y;
const TO_END_OF_LINE = /[^\r\n]*/y;
const ESCAPED_STRING = /\\+["']/y;
const SCHEME_AND_WORD = /(?:Basic|Bearer|Token|Negotiate|NTLM) [^\s"',]+/iy;
/** What may stand before a key at the start of a line, in YAML or in what curl prints. */
const LINE_START = /(?:^|[\r\n])[ \t]*(?:[-<>] )?$/;
/** How far to look on either side of a key to tell what kind of text it is in. */
const NEARBY = 64;

interface Key {
  readonly name: string;
  readonly start: number;
  readonly isQuoted: boolean;
  /** Whether a space stands between it and the separator. */
  readonly isSpaced: boolean;
}

type Span = readonly [start: number, end: number];

function endOf(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at;
}

function keyBefore(text: string, separator: number): Key {
  let end = separator;
  while (text[end - 1] === ' ') end--;
  const isSpaced = end < separator;
  const isQuoted = text[end - 1] === '"' || text[end - 1] === "'";
  if (isQuoted)
    do end--;
    while (text[end - 1] === '\\');
  let start = end;
  while (start > 0 && end - start < MAX_KEY_LENGTH && KEY_CHARACTER.test(text[start - 1]!)) start--;
  return { name: text.slice(start, end), start, isQuoted, isSpaced };
}

/** A value without quotes leaves out the punctuation of the text around it. */
function wordAt(text: string, start: number, word = WORD): Span {
  let end = endOf(word, text, start);
  while (end > start && `,)}>"'`.includes(text[end - 1]!)) end--;
  return [start, end];
}

function quotedAt(text: string, start: number): Span | undefined {
  if (text[start] === '"' || text[start] === "'") return [start + 1, closingQuote(text, start)];
  const content = endOf(ESCAPED_STRING, text, start);
  if (content === start) return undefined;
  // The closing quote has as many backslashes as the opening one.
  const quote = text.slice(start, content);
  let end = text.indexOf(quote, content);
  while (end > content && text[end - 1] === '\\') end = text.indexOf(quote, end + quote.length);
  return [content, end < 0 ? text.length : end];
}

/** Sentences have colons too, as in "Cannot refresh token: timed out", and so do names such as `token:create`. */
function afterColon(text: string, key: Key, start: number, hasSpace: boolean): Span | undefined {
  if (key.isQuoted) return wordAt(text, start, WORD_IN_OBJECT);
  const before = text.slice(Math.max(0, key.start - NEARBY), key.start);
  const isHeader = isHeaderName(key.name);
  if (!hasSpace && !(isHeader && /^\S+ |=/.test(text.slice(start, start + NEARBY)))) return undefined;
  if (LINE_START.test(before)) {
    const end = endOf(TO_END_OF_LINE, text, start);
    const isOnlyLine = key.start === 0 && end === text.length;
    return isHeader || !isOnlyLine || !text.includes(' ', start) ? [start, end] : undefined;
  }
  if (isHeader && /["']$/.test(before)) {
    const end = text.indexOf(before.at(-1)!, start);
    return [start, end < 0 ? text.length : end];
  }
  const end = endOf(SCHEME_AND_WORD, text, start);
  if (end > start) return [start, end];
  if (isHeader && /cookie$/i.test(key.name) && /^[^\s=]+=/.test(text.slice(start, start + NEARBY)))
    return [start, endOf(TO_END_OF_LINE, text, start)];
  return /[{,] ?$/.test(before) || /^x-/i.test(key.name) ? wordAt(text, start, WORD_IN_OBJECT) : undefined;
}

function afterEquals(text: string, key: Key, start: number, hasSpace: boolean): Span | undefined {
  // `password= user=ann` has no password, and `token == other` compares.
  if ((hasSpace && !key.isSpaced) || /^=[= ]/.test(text.slice(start, start + 2))) return undefined;
  // In a connection string a value may have spaces.
  return text[key.start - 1] === ';' ? [start, endOf(TO_SEMICOLON, text, start)] : wordAt(text, start);
}

/**
 * The value of a secret key in plain text, given where its `=` or `:` is: in a query string, a form, a connection
 * string, a header or a printed object.
 */
export function findAssigned(text: string, separator: number, keys: SecretKeys): Edit | undefined {
  const key = keyBefore(text, separator);
  const secrecy = keys.secrecyOf(key.name);
  if (!secrecy) return undefined;
  SEPARATOR.lastIndex = separator;
  const [all, sign, spaces] = SEPARATOR.exec(text)!;
  const start = separator + all.length;
  const opensBrackets = text[start] === '{' || text[start] === '[';
  if (
    (opensBrackets && !secrecy.anyType && sign !== '=') ||
    secrecy.unless?.test(text.slice(start, start + NEARBY))
  )
    return undefined;
  const unquotedAt = sign === ':' ? afterColon : afterEquals;
  let span = quotedAt(text, start) ?? unquotedAt(text, key, start, sign !== '=>' && spaces !== '');
  if (!span) return undefined;
  if (opensBrackets) span = [start, Math.max(span[1], endOfBrackets(text, start))];
  return isSecretValue(secrecy, text.slice(...span), true) ? redaction(...span) : undefined;
}
