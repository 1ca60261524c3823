import { spend, type Steps, VALUE } from './steps.js';

const NON_ASCII = /[^\0-\x7f]/;
const NON_ASCII_RUNS = /[^\0-\x7f]+/g;
/** What lowering leaves unfolded: a long s, a micro sign and the like. */
const UNFOLDED = /\p{Changes_When_Casefolded}/gu;
const DOTTED_I = /i\u0307+/g;
const MARKS = /\p{M}+/gu;
/** Putting marks in order takes the square of their number, so a longer run is ordered in parts. No language has one. */
const MANY_MARKS = /(\p{M}{32})/u;
const PIECE_LENGTH = 4096;

export function isAscii(text: string): boolean {
  return !NON_ASCII.test(text);
}

/** Canonical decomposition, then Unicode's simple case folding: `É` and `é` fold alike, `ß` and `ss` do not. The dot of a Turkish `İ` is dropped. */
export function fold(text: string): string {
  if (isAscii(text)) return text.toLowerCase();
  return text
    .split(MANY_MARKS)
    .map((piece) => piece.normalize('NFD'))
    .join('')
    .toLowerCase()
    .replaceAll('ς', 'σ')
    .replace(UNFOLDED, foldLowerCase)
    .replace(DOTTED_I, 'i');
}

/**
 * Folded text without its combining marks. Decomposition reorders marks, so a part of a text need not fold to a
 * part of the folded text. Without them it does, which lets one index serve exact and any-case searches.
 */
export function foldWithoutMarks(text: string): string {
  return text.replace(NON_ASCII_RUNS, (run) => fold(run).replace(MARKS, '')).toLowerCase();
}

/** The same, for text of any length. */
export function* foldInSteps(text: string): Steps<string> {
  if (isAscii(text)) return text.toLowerCase();
  let folded = '';
  for (let at = 0, end; at < text.length; at = end) {
    end = at + PIECE_LENGTH + Number(text.codePointAt(at + PIECE_LENGTH - 1)! > 0xffff);
    folded += foldWithoutMarks(text.slice(at, end));
    if (spend(VALUE * Math.min(PIECE_LENGTH, text.length))) yield;
  }
  return folded;
}

function foldLowerCase(character: string): string {
  // The two ligatures of "st" fold alike, though neither has a capital.
  if (character === '\ufb05') return '\ufb06';
  const capital = character.toUpperCase();
  return [...capital].length === 1 ? capital.toLowerCase() : character;
}
