import { compareDecimals, parseDecimal } from '../query/json/decimal.js';
import { documentOf } from '../query/json/document.js';
import { finish, spend, type Steps, VALUE } from '../query/steps.js';

/** A JSON number that a JavaScript number would round. */
export class ExactNumber {
  constructor(readonly digits: string) {}

  toString(): string {
    return this.digits;
  }

  /** `JSON.stringify` cannot write it as a number, so it gets the digits as a string. */
  toJSON(): string {
    return this.digits;
  }
}

/** A number with up to 15 digits and an exponent of two is never rounded. */
const LONG_NUMBER = /[:,[]\s*-?(?:[\d.]{16}|[\d.]{1,15}[eE][+-]?\d{3})/;

/** Takes a number as JSON spells it. One that is out of all range stays infinite, for its reader to refuse. */
export function exactNumber(digits: string): number | ExactNumber {
  const number = Number(digits);
  if (!Number.isFinite(number) || (Number.isSafeInteger(number) && /^-?\d+$/.test(digits))) return number;
  const isKept = /^-?\d+$/.test(digits)
    ? String(number) === digits
    : compareDecimals(parseDecimal(digits)!, parseDecimal(String(number))!) === 0;
  return isKept ? number : new ExactNumber(digits);
}

/** As `JSON.parse`, but a number in an object or list that would be rounded is an `ExactNumber`. */
export function parseExactJson(text: string): unknown {
  const rounded: unknown = JSON.parse(text);
  if (typeof rounded !== 'object' || !LONG_NUMBER.test(text)) return rounded;
  const { root, numbers } = documentOf(text);
  const waiting = [root as Record<string, unknown>];
  for (let parent = waiting.pop(); parent; parent = waiting.pop()) {
    for (const key of Array.isArray(parent) ? parent.keys() : Object.keys(parent)) {
      const child = parent[key];
      if (typeof child === 'number') parent[key] = exactNumber(numbers[child]!);
      else if (typeof child === 'object' && child !== null) waiting.push(child as Record<string, unknown>);
    }
  }
  return root;
}

/** Text to write as it is, among the values that wait their turn. */
class Literal {
  constructor(readonly text: string) {}
}

const COMMA = new Literal(',');

/**
 * Writes a JSON value as RFC 8785 has it: no spaces, and keys in the order of their UTF-16 code units.
 * An `ExactNumber` and a `BigInt` keep their digits, where the RFC would round them.
 * It keeps its own stack, because callers choose how deep their values nest.
 */
export function canonicalJson(value: unknown): string {
  return finish(canonicalSteps(value));
}

export function* canonicalSteps(value: unknown): Steps<string> {
  let text = '';
  const waiting = [value];
  while (waiting.length > 0) {
    if (spend(VALUE)) yield;
    const next = waiting.pop();
    if (next instanceof Literal) {
      text += next.text;
    } else if (next instanceof ExactNumber || typeof next === 'bigint') {
      text += next.toString();
    } else if (typeof next === 'number' && !Number.isFinite(next)) {
      throw new RangeError(`JSON cannot hold ${next}.`);
    } else if (typeof next !== 'object' || next === null || next instanceof Date) {
      text += JSON.stringify(next) ?? 'null';
    } else if (Array.isArray(next)) {
      text += '[';
      waiting.push(new Literal(']'));
      for (let i = next.length - 1; i >= 0; i--) {
        waiting.push(next[i]);
        if (i > 0) waiting.push(COMMA);
      }
    } else {
      const members = next as Record<string, unknown>;
      const keys = Object.keys(members).filter((key) => members[key] !== undefined);
      keys.sort();
      text += '{';
      waiting.push(new Literal('}'));
      for (let i = keys.length - 1; i >= 0; i--) {
        waiting.push(members[keys[i]!], new Literal(`${i > 0 ? ',' : ''}${JSON.stringify(keys[i])}:`));
      }
    }
  }
  return text;
}
