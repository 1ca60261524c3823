import { AuditError, quote } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Operator, Span, Token } from './tokens.js';

export type Syntax =
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Syntax[] }
  | { readonly kind: 'not'; readonly part: Syntax }
  | { readonly kind: 'element'; readonly list: Token; readonly part: Syntax }
  | Term;

export interface Term {
  readonly kind: 'term';
  /** Absent on a bare value. */
  readonly subject?: Subject;
  readonly value: Token;
}

/** A field and an operator, shared by each value of a group. `!=` has become a negated `=`. */
export interface Subject {
  readonly field: Token;
  readonly operator: Exclude<Operator, '!='>;
  readonly operatorSpan: Span;
}

export function badQuery(message: string, { start, end }: Span): AuditError {
  return new AuditError('BAD_QUERY', message, { span: { start, end } });
}

export function tooLarge(message: string, { start, end }: Span): AuditError {
  return new AuditError('LIMIT_EXCEEDED', message, { span: { start, end } });
}

/** Recursive descent. The limit on levels is what keeps the stack shallow, here and in each later reader. */
export function parse(tokens: readonly Token[]): Syntax {
  let next = 0;
  let terms = 0;

  function parseOr(level: number, subject?: Subject): Syntax {
    const parts = [parseAnd(level, subject)];
    while (takeKeyword('OR')) parts.push(parseAnd(level, subject));
    return parts.length === 1 ? parts[0]! : { kind: 'or', parts };
  }

  function parseAnd(level: number, subject?: Subject): Syntax {
    const parts = [parseUnary(level, subject)];
    while (takeKeyword('AND') || startsUnary(tokens[next])) parts.push(parseUnary(level, subject));
    return parts.length === 1 ? parts[0]! : { kind: 'and', parts };
  }

  function parseUnary(level: number, subject?: Subject): Syntax {
    const token = tokens[next];
    if (!startsUnary(token)) throw missingTerm(tokens[next - 1], token);
    next++;
    if (token.kind === 'value') return term(token, subject);
    if (token.kind === 'field') return parseFieldTerm(level, token);
    if (token.kind === 'open') return parseGroup(level, token, subject);
    return { kind: 'not', part: parseUnary(deeper(level, token), subject) };
  }

  function parseGroup(level: number, open: Token, subject?: Subject): Syntax {
    const inner = parseOr(deeper(level, open), subject);
    const close = tokens[next++];
    if (close?.kind !== 'close' || (close.text === ']') !== (open.text === '[')) throw unclosed(open);
    return inner;
  }

  function parseFieldTerm(level: number, field: Token): Syntax {
    if (tokens[next]?.kind === 'open' && tokens[next]?.text === '[')
      return { kind: 'element', list: field, part: parseGroup(level, tokens[next++]!) };
    // `target "Security"` has no operator, and is read as `:`.
    const written = tokens[next]?.kind === 'operator' ? tokens[next++] : undefined;
    const operator = (written?.text ?? ':') as Operator;
    const subject = { field, operator: operator === '!=' ? '=' : operator, operatorSpan: written ?? field };
    const token = tokens[next++];
    if (token?.kind !== 'value' && token?.kind !== 'open') throw missingValue(subject, operator, token);
    const part = token.kind === 'open' ? parseGroup(level, token, subject) : term(token, subject);
    return operator === '!=' ? { kind: 'not', part } : part;
  }

  function term(value: Token, subject?: Subject): Term {
    if (value.quotes === 'unclosed') throw unclosedQuote(value);
    if (++terms > LIMITS.queryTerms) {
      throw tooLarge(`A query may have ${LIMITS.queryTerms} terms. Split it into several searches.`, value);
    }
    return { kind: 'term', subject, value };
  }

  function takeKeyword(keyword: string): boolean {
    const found = tokens[next]?.kind === 'keyword' && tokens[next]?.text === keyword;
    if (found) next++;
    return found;
  }

  if (tokens.length === 0) return { kind: 'and', parts: [] };
  const syntax = parseOr(0);
  if (next < tokens.length) throw unopenedParenthesis(tokens[next]!);
  return syntax;
}

function startsUnary(token: Token | undefined): token is Token & { kind: Exclude<Token['kind'], 'close'> } {
  return token !== undefined && token.kind !== 'close' && (token.kind !== 'keyword' || token.text === 'NOT');
}

function deeper(level: number, token: Token): number {
  if (level < LIMITS.queryLevels) return level + 1;
  throw tooLarge(
    `A query may nest ${LIMITS.queryLevels} levels of parentheses, brackets and negations. Remove some of them.`,
    token,
  );
}

function missingTerm(previous: Token | undefined, found: Token | undefined): AuditError {
  if (previous === undefined || previous.kind === 'open') {
    if (found?.kind === 'keyword') {
      return badQuery(`${found.text} needs a term before it. Add one, or ${quoteHint(found)}`, found);
    }
    if (previous === undefined) return unopenedParenthesis(found!);
    if (found === undefined) return unclosed(previous);
    const pair = previous.text === '[' ? 'brackets' : 'parentheses';
    return badQuery(`These ${pair} are empty. Add a term, or put the text in quotes to search for it.`, {
      start: previous.start,
      end: found.end,
    });
  }
  const name = previous.kind === 'minus' ? 'A minus' : previous.text;
  return badQuery(`${name} needs a term after it. Add one, or ${quoteHint(previous)}`, previous);
}

function missingValue({ field, operatorSpan }: Subject, operator: Operator, found?: Token): AuditError {
  const lead = `${quote(field.text + operator)} needs a value`;
  if (found?.kind === 'keyword') {
    return badQuery(`${lead}, and ${found.text} is a keyword. Add a value, or ${quoteHint(found)}`, found);
  }
  return badQuery(`${lead}. Add one, or put the text in quotes to search for it.`, {
    start: field.start,
    end: operatorSpan.end,
  });
}

function unclosedQuote(value: Token): AuditError {
  const hint = value.text.includes('"')
    ? 'Inside quotes \\" is a quote, so write a backslash that ends the value as \\\\.'
    : 'To search for a quote, write it as \\" inside quotes.';
  return badQuery(`This quote is never closed. Add " at the end of the value. ${hint}`, value);
}

function unclosed(open: Token): AuditError {
  if (open.text === '[')
    return badQuery('This bracket is never closed. Add ], or put the text in quotes to search for it.', open);
  return badQuery(`This parenthesis is never closed. Add ), or ${quoteHint(open)}`, open);
}

function unopenedParenthesis(close: Token): AuditError {
  return badQuery(`This parenthesis closes nothing. Remove it, or ${quoteHint(close)}`, close);
}

function quoteHint(token: Token): string {
  return `write "${token.text}" in quotes to search for it.`;
}
