import { Tokenizer, TokenType } from '@streamparser/json';
import { AuditError, quote } from '../../errors.js';
import { addMember, numberOf, type Json, type JsonObject } from './json-value.js';
import { unreadable, type Reading } from './reading.js';

export const DEEPEST = 200;

export interface Open {
  readonly value: Json[] | JsonObject;
  /** Its key in the object that holds it. */
  readonly key: string;
}

/** Builds JSON values from text that comes in pieces. The caller may take finished items out of open lists. */
export interface JsonBuilder {
  /** The values at the top that are whole, for the caller to take. */
  readonly finished: Json[];
  /** The lists and objects that have begun and not ended, outermost first. */
  readonly open: readonly Open[];
  /** The line on which each object began. */
  readonly lines: WeakMap<object, number>;
  write(text: string, line: number): void;
  end(): void;
}

class ExactTokenizer extends Tokenizer {
  constructor() {
    super();
    // Its own decoder drops a U+FEFF at the start of a string, and there is no option for that.
    Object.assign(this['bufferedString'], { decoder: new TextDecoder('utf-8', { ignoreBOM: true }) });
  }

  protected override parseNumber(text: string): number {
    return numberOf(text) as number;
  }
}

export function createJsonBuilder(reading: Pick<Reading, 'file' | 'notice'>): JsonBuilder {
  const finished: Json[] = [];
  const open: Open[] = [];
  const lines = new WeakMap<object, number>();
  let expected: 'a value' | 'a key in double quotes' | 'a colon' | 'a comma' = 'a value';
  let key = '';
  let line = 1;

  function add(value: Json): void {
    const parent = open.at(-1)?.value;
    if (Array.isArray(parent)) parent.push(value);
    else if (parent) {
      const given = key;
      key = addMember(parent, given, value);
      if (key !== given)
        reading.notice(`A record has the key ${quote(given)} twice. The next became ${quote(key)}.`);
    }
  }

  function close(): void {
    const { value } = open.pop()!;
    if (open.length === 0) finished.push(value);
    expected = 'a comma';
  }

  function take(token: TokenType, value: Json): void {
    const parent = open.at(-1)?.value;
    const inList = Array.isArray(parent);
    const opens = token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET;
    if (token === TokenType.STRING && expected === 'a key in double quotes') {
      key = value as string;
      expected = 'a colon';
    } else if (token === TokenType.COLON && expected === 'a colon') {
      expected = 'a value';
    } else if (token === TokenType.COMMA && expected === 'a comma') {
      expected = parent && !inList ? 'a key in double quotes' : 'a value';
    } else if (opens && (expected === 'a value' || !parent)) {
      if (open.length >= DEEPEST)
        throw unreadable(reading, line, `The JSON nests over ${DEEPEST} levels deep.`);
      const child = token === TokenType.LEFT_BRACE ? {} : [];
      // Records lie in lists or at the top.
      if (!parent || inList) lines.set(child, line);
      add(child);
      open.push({ value: child, key });
      expected = token === TokenType.LEFT_BRACE ? 'a key in double quotes' : 'a value';
    } else if (token === TokenType.RIGHT_BRACKET && inList) {
      close();
    } else if (token === TokenType.RIGHT_BRACE && parent && !inList && !/value|colon/.test(expected)) {
      close();
    } else if (SCALARS.has(token) && parent && expected === 'a value') {
      add(value);
      expected = 'a comma';
    } else {
      const wanted = parent ? expected : 'an object';
      throw unreadable(
        reading,
        line,
        `This is not valid JSON: ${quote(String(value))} stands where ${wanted} should.`,
      );
    }
  }

  const tokenizer = new ExactTokenizer();
  tokenizer.onToken = ({ token, value }) => take(token, value as Json);
  const cutShort = (): AuditError =>
    unreadable(reading, line, 'The JSON ends in the middle of a value. Was it cut short?');

  return {
    finished,
    open,
    lines,
    write(text, at) {
      line = at;
      try {
        tokenizer.write(text);
      } catch (error) {
        if (error instanceof AuditError) throw error;
        throw unreadable(reading, line, `This is not valid JSON: ${causeOf(error as Error)}.`);
      }
    },
    end() {
      try {
        tokenizer.end();
      } catch (error) {
        throw error instanceof AuditError ? error : cutShort();
      }
      if (open.length > 0) throw cutShort();
    },
  };
}

const SCALARS = new Set([
  TokenType.STRING,
  TokenType.NUMBER,
  TokenType.TRUE,
  TokenType.FALSE,
  TokenType.NULL,
]);

function causeOf({ message }: Error): string {
  const [, character, state = ''] = /^Unexpected "(.)" .* state (\w+)/s.exec(message) ?? [];
  if (character === undefined) return message;
  if (state.includes('BACKSLASH'))
    return `a backslash stands before ${quote(character)}. Double the backslash`;
  if (state.startsWith('STRING'))
    return `a string holds ${quote(character)} with no escape, or lacks its last quote`;
  if (character === 'N' || character === 'I')
    return 'it has no NaN, Infinity or None. Write null, or use quotes';
  if (character === "'") return 'strings and keys need double quotes';
  if (character === '/' || character === '#') return 'it may hold no comments';
  return character > '~'
    ? 'a curly quote or another such sign stands outside a string'
    : `${quote(character)} is unexpected`;
}
