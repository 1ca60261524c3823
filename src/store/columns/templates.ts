// Messages, paths and addresses are mostly unique, but only by their ids and numbers. So such a value is stored as a
// template, which many share, and its variables. Most searches are decided by the templates alone.
import { Dictionary } from './dictionary.js';
import type { Texts } from './texts.js';

/** Stands in a template for a variable: a whole word of ASCII letters and digits that has a digit. UTF-8 has no such byte. */
const VARIABLE = 0xff;
/** The same, in a template that is read as Latin-1. */
export const MARK = String.fromCharCode(VARIABLE);

export interface Templates {
  readonly texts: Texts;
  /** For each value, from the first: the number of its template. */
  readonly numbers: Uint8Array | Uint16Array;
  /** Every character that a variable has, in lower case. */
  readonly alphabet: string;
  /** Of all the values. */
  readonly bytes: number;
}

const [LETTER, DIGIT, IRREGULAR] = [1, 3, 4];
const CLASSES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  if (byte > 127 || character === '\\') return IRREGULAR;
  return /\d/.test(character) ? DIGIT : /[a-z]/i.test(character) ? LETTER : 0;
});

/** Each variable is followed by a zero. A value that folding or decoding could change is its own template. */
export function splitValues({ bytes, ends }: Texts): { templates: Templates; variables: Buffer } {
  const dictionary = new Dictionary();
  const numbers = new Uint16Array(ends.length - 1);
  const template = Buffer.allocUnsafe(bytes.length);
  const variables = Buffer.allocUnsafe(2 * bytes.length);
  const isUsed = new Uint8Array(128);
  let written = 0;

  for (let n = 0; n < numbers.length; n++) {
    const [from, to, before] = [ends[n]!, ends[n + 1]!, written];
    let length = 0;
    let at = from;
    while (at < to && CLASSES[bytes[at]!] !== IRREGULAR) {
      let start = at;
      let classes = 0;
      for (; at < to && CLASSES[bytes[at]!]! & LETTER; at++) classes |= CLASSES[bytes[at]!]!;
      if (at === start) at++;
      if (classes === DIGIT) {
        for (; start < at; start++) isUsed[(variables[written++] = bytes[start]!)] = 1;
        variables[written++] = 0;
        template[length++] = VARIABLE;
      } else while (start < at) template[length++] = bytes[start++]!;
    }
    if (at < to) written = before;
    numbers[n] = at < to ? dictionary.add(bytes, from, to) : dictionary.add(template, 0, length);
  }

  const alphabet = String.fromCharCode(...[...isUsed.keys()].filter((byte) => isUsed[byte])).toLowerCase();
  return {
    templates: { texts: dictionary.texts, numbers, alphabet, bytes: bytes.length },
    variables: variables.subarray(0, written),
  };
}

export function joinValues({ texts, numbers, bytes: size }: Templates, variables: Buffer): Texts {
  const [bytes, ends] = [Buffer.allocUnsafe(size), new Uint32Array(numbers.length + 1)];
  const [parts, partEnds] = [texts.bytes, texts.ends];
  for (let n = 0, end = 0, next = 0; n < numbers.length; n++) {
    for (let at = partEnds[numbers[n]! - 1]!, to = partEnds[numbers[n]!]!; at < to; at++) {
      let byte = parts[at]!;
      if (byte !== VARIABLE) bytes[end++] = byte;
      else while ((byte = variables[next++]!)) bytes[end++] = byte;
    }
    ends[n + 1] = end;
  }
  return { bytes, ends };
}

/**
 * What a template has where its value has a needle that overlaps some variable. A word inside the needle is a whole
 * word of the value. One at either end may be only a part of one, and so of a variable though it has no digit.
 */
export function formsOf(needle: string, alphabet: string): string[] {
  const parts = needle.match(/[a-z\d]+|[^a-z\d]+/gi) ?? [];
  let forms = [''];
  for (const [i, part] of parts.entries()) {
    const [hasDigit, isEnd] = [/\d/.test(part), i === 0 || i === parts.length - 1];
    const mayVary = (hasDigit || isEnd) && [...part.toLowerCase()].every((each) => alphabet.includes(each));
    const ways = [...(hasDigit ? [] : [part]), ...(mayVary ? [MARK] : [])];
    forms = forms.flatMap((form) => ways.map((way) => form + way));
  }
  return forms.filter((form) => form !== needle);
}
