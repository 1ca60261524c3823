export type Json = string | number | boolean | null | Numeral | Json[] | JsonObject;

export interface JsonObject {
  [key: string]: Json;
}

/** Node 20 cannot write raw JSON, so numerals pass through `stringify` as strings that no file can hold. */
const MARK = crypto.getRandomValues(new Uint32Array(4)).join('');
const MARKED = new RegExp(`"${MARK}([^"]*)"`, 'g');

/** A number that `JSON.stringify` would not write as it was written, such as `1.50` or a 19-digit id. */
export class Numeral {
  constructor(readonly text: string) {}

  /** The number if a double holds it, and else its digits. */
  get value(): number | string {
    return this.text.length < 16 && !/e[+-]?\d{3}/i.test(this.text) ? Number(this.text) : this.text;
  }

  toJSON(): string {
    return MARK + this.text;
  }
}

export function numberOf(text: string): number | Numeral {
  const value = Number(text);
  return String(value) === text && Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : new Numeral(text);
}

export function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Numeral);
}

export function jsonText(value: Json): string {
  const text = JSON.stringify(value);
  return text.includes(MARK) ? text.replace(MARKED, '$1') : text;
}

/** The last number given to each repeated key, so that a key which comes 100,000 times costs no more each time. */
const repeats = new WeakMap<JsonObject, Map<string, number>>();

/** Adds a member and loses none: a repeated key gets a number, and `__proto__` is a key like any other. */
export function addMember(object: JsonObject, key: string, value: Json): string {
  let free = key;
  if (Object.hasOwn(object, key)) {
    const numbers = repeats.get(object) ?? new Map<string, number>();
    let n = numbers.get(key) ?? 1;
    while (Object.hasOwn(object, free)) free = `${key}_${++n}`;
    repeats.set(object, numbers.set(key, n));
  }
  if (free !== '__proto__') object[free] = value;
  else Object.defineProperty(object, free, { value, enumerable: true, writable: true, configurable: true });
  return free;
}
