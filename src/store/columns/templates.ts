// Messages, paths and addresses are mostly unique, but only by their ids and numbers. So such a value is stored as a
// template, which many share, and its variables: the whole words of ASCII letters and digits that have a digit.
// Most searches are decided by the templates alone.
import { Dictionary } from './dictionary.js';
import type { Texts } from './texts.js';

/** Stands in a template for each character of a variable. UTF-8 has no such byte. */
const HOLE_BYTE = 0xff;
/** The same, in a template that is read as Latin-1. */
export const HOLE = String.fromCharCode(HOLE_BYTE);

export interface Templates {
  readonly texts: Texts;
  /** For each value, from the first: the number of its template. */
  readonly numbers: Uint8Array | Uint16Array;
  /** Every character that a variable has, ascending. */
  readonly alphabet: string;
}

const [LETTER, DIGIT, IRREGULAR] = [1, 3, 4];
const CLASSES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  if (byte > 127 || character === '\\') return IRREGULAR;
  return /\d/.test(character) ? DIGIT : /[a-z]/i.test(character) ? LETTER : 0;
});

/** `variables` is what fills the holes of each value in turn. A value that folding or decoding could change is its own template. */
export function splitValues({ bytes, ends }: Texts): { templates: Templates; variables: string } {
  const dictionary = new Dictionary();
  const numbers = new Uint16Array(ends.length - 1);
  const holed = Buffer.from(bytes);
  const variables = Buffer.allocUnsafe(bytes.length);
  const isUsed = new Uint8Array(128);
  let written = 0;

  for (let n = 0; n < numbers.length; n++) {
    const to = ends[n + 1]!;
    const before = written;
    let seen = 0;
    for (let at = ends[n]!, start = at, word = 0; at <= to; at++) {
      const kind = at < to ? CLASSES[bytes[at]!]! : 0;
      seen |= kind;
      word |= kind;
      if (kind & LETTER) continue;
      for (; word === DIGIT && start < at; start++) {
        isUsed[(variables[written++] = bytes[start]!)] = 1;
        holed[start] = HOLE_BYTE;
      }
      start = at + 1;
      word = 0;
    }
    if (seen & IRREGULAR) written = before;
    numbers[n] = dictionary.add(seen & IRREGULAR ? bytes : holed, ends[n]!, to);
  }

  const alphabet = String.fromCharCode(...[...isUsed.keys()].filter((byte) => isUsed[byte]));
  return {
    templates: { texts: dictionary.texts, numbers, alphabet },
    variables: variables.toString('latin1', 0, written),
  };
}

/** With `isWanted`, which goes by a value's number, the other values come out empty. */
export function joinValues({ texts, numbers }: Templates, variables: string, isWanted?: Uint8Array): Texts {
  const ends = new Uint32Array(numbers.length + 1);
  const whole = Array.from(texts.ends, (end, i) => texts.bytes.subarray(texts.ends[i - 1], end));
  for (let n = 0; n < numbers.length; n++)
    ends[n + 1] = ends[n]! + (isWanted?.[n + 1] === 0 ? 0 : whole[numbers[n]!]!.length);
  const bytes = Buffer.allocUnsafe(ends.at(-1)!);
  const filling = Buffer.from(variables, 'latin1');
  const { places, firsts } = holesOf(texts);
  for (let n = 0, next = 0; n < numbers.length; n++) {
    const template = numbers[n]!;
    if (ends[n + 1] === ends[n]) {
      next += firsts[template + 1]! - firsts[template]!;
      continue;
    }
    bytes.set(whole[template]!, ends[n]);
    const shift = ends[n]! - texts.ends[template - 1]!;
    for (let hole = firsts[template]!, end = firsts[template + 1]!; hole < end; hole++)
      bytes[shift + places[hole]!] = filling[next++]!;
  }
  return { bytes, ends };
}

/** Where the holes are in some templates' bytes. Those of template n are `places` from `firsts[n]` to `firsts[n + 1]`. */
export function holesOf({ bytes, ends }: Texts): { places: Uint32Array; firsts: Uint32Array } {
  const places = new Uint32Array(bytes.length + 1);
  const firsts = new Uint32Array(ends.length + 1);
  for (let n = 1, at = 0, count = 0; n < ends.length; n++) {
    for (const end = ends[n]!; at < end; at++) if (bytes[at] === HOLE_BYTE) places[count++] = at;
    firsts[n + 1] = count;
  }
  return { places, firsts };
}

/** One way in which a value can hold a needle: its template has `holed`, and its variables have `filling` there. */
export interface Overlap {
  readonly holed: string;
  readonly filling: string;
}

/**
 * The ways that take in some variable. A word inside the needle is a whole word of the value. One at either end may be
 * only a part of one, and so of a variable though it has no digit.
 */
export function overlapsOf(needle: string, alphabet: string): Overlap[] {
  const parts = needle.match(/[a-z\d]+|[^a-z\d]+/gi) ?? [];
  let overlaps = [{ holed: '', filling: '' }];
  for (const [i, part] of parts.entries()) {
    const [hasDigit, isEnd] = [/\d/.test(part), i === 0 || i === parts.length - 1];
    const mayVary = (hasDigit || isEnd) && [...part].every((each) => alphabet.includes(each));
    overlaps = overlaps.flatMap(({ holed, filling }) => [
      ...(hasDigit ? [] : [{ holed: holed + part, filling }]),
      ...(mayVary ? [{ holed: holed + HOLE.repeat(part.length), filling: filling + part }] : []),
    ]);
  }
  return overlaps.filter(({ filling }) => filling !== '');
}
