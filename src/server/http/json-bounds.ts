import { randomUUID } from 'node:crypto';
import { AuditError } from '../../errors.js';
import type { Work } from '../../fairness/work.js';
import { parseExactJson } from '../../proof/canonical.js';
import { inTurns, type Steps } from '../../query/steps.js';

const MAX_DEPTH = 256;
const MAX_CONTAINERS = 500_000;
/** Room for a full batch in which every event has every field. */
const MAX_VALUES = 2_100_000;
/** More keys than an event has room for. */
const MAX_KEYS = 200_000;
const BYTES_A_STEP = 64 * 1024;

const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('"\\,:[]{}');
/** Stands in the text for a list or object that has been parsed already. No caller can know it. */
const PLACEHOLDER = randomUUID();

/** A list or object that has begun and not ended. */
interface Open {
  readonly at: number;
  keys: number;
  /** Its members that are not parsed yet are `text`, and then the bytes from `from` on. */
  text: string;
  from: number;
  /** What has been parsed of it, once it has proved too long for one step. */
  value?: Record<string, unknown> | unknown[];
}

/** `what` names the text in an error, such as "The request body". */
export async function parseJson(json: Buffer, what: string, work: Work): Promise<unknown> {
  try {
    return await inTurns(parseInSteps(json), work.pace);
  } catch (error) {
    throw error instanceof SyntaxError ? malformed(`${what} is not valid JSON: ${error.message}`) : error;
  }
}

/**
 * `JSON.parse` cannot give way, so it gets a long list or object a run of members at a time. On the way this refuses
 * JSON that is small as text but not once parsed: 16 MiB of `{},` takes over 300 MB, and deep nesting overflows the
 * stack of whatever walks it.
 */
export function* parseInSteps(json: Buffer, bytesAStep = BYTES_A_STEP): Steps<unknown> {
  const root: Open = { at: -1, keys: 0, text: '', from: 0 };
  const open = [root];
  const parsed = new Map<unknown, unknown>();
  let [containers, values] = [0, 0];

  function parseRun(container: Open, to: number, bracket?: string): void {
    const isList = json[container.at] === OPEN_LIST;
    const text = container.text + json.toString('utf8', container.from, to);
    if (text.trim() === '') throw new SyntaxError(`A value is missing at position ${to}`);
    const run = parseExactJson((isList ? '[' : '{') + text + (bracket ?? (isList ? ']' : '}'))) as object;
    const real = (member: unknown): unknown => (container.text && parsed.get(member)) || member;
    const value = (container.value ??= isList ? [] : {});
    if (Array.isArray(value)) for (const member of run as unknown[]) value.push(real(member));
    else {
      // An assignment would take the key "__proto__" for the prototype.
      for (const [key, member] of Object.entries(run))
        Object.defineProperty(value, key, {
          value: real(member),
          enumerable: true,
          writable: true,
          configurable: true,
        });
    }
    [container.text, container.from] = ['', to + 1];
  }

  /** Goes on until it has parsed a run, and gives where it stopped. */
  function scan(from: number): number {
    for (let i = from, inner = open.at(-1)!; i < json.length; i++) {
      const byte = json[i];
      if (byte === QUOTE) {
        for (i++; i < json.length && json[i] !== QUOTE; i++) if (json[i] === BACKSLASH) i++;
      } else if (byte === COMMA) {
        if (++values > MAX_VALUES) throw tooMuch(`holds more than ${MAX_VALUES} values`);
        if (i - inner.from > bytesAStep && inner !== root) return (parseRun(inner, i), i + 1);
      } else if (byte === COLON) {
        if (++inner.keys > MAX_KEYS) throw tooMuch(`has an object with more than ${MAX_KEYS} keys`);
      } else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        if (open.length > MAX_DEPTH) throw tooMuch(`is nested more than ${MAX_DEPTH} levels deep`);
        if (++containers > MAX_CONTAINERS)
          throw tooMuch(`holds more than ${MAX_CONTAINERS} objects and lists`);
        open.push((inner = { at: i, keys: 0, text: '', from: i + 1 }));
      } else if ((byte === CLOSE_LIST || byte === CLOSE_OBJECT) && inner !== root) {
        const ended = open.pop()!;
        inner = open.at(-1)!;
        if (!ended.value && !ended.text) continue;
        parseRun(ended, i, String.fromCharCode(byte!));
        parsed.set(`${PLACEHOLDER} ${i}`, ended.value);
        // In the place of a key, the placeholder would pass for one.
        const before = json.toString('utf8', inner.from, ended.at);
        if (json[inner.at] === OPEN_OBJECT && !before.trimEnd().endsWith(':'))
          throw new SyntaxError(`A key is missing at position ${ended.at}`);
        inner.text += `${before}"${PLACEHOLDER} ${i}"`;
        return (inner.from = i + 1);
      }
    }
    return json.length;
  }

  for (let at = scan(0); at < json.length; at = scan(at)) yield;
  const value = parseExactJson(root.text + json.toString('utf8', root.from));
  return parsed.get(value) ?? value;
}

function tooMuch(problem: string): AuditError {
  return new AuditError('LIMIT_EXCEEDED', `The request's JSON ${problem}.`, { reason: 'TOO_LARGE' });
}

export function malformed(message: string): AuditError {
  return new AuditError('BAD_USER_INPUT', message, { reason: 'MALFORMED' });
}
