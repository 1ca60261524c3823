// Messages, paths and addresses are mostly unique, but only by their ids and numbers. With those left out, few are.
import { isAscii } from '../../query/fold.js';
import { opensJson } from '../../query/json/document.js';

/** Stands in a template for a variable: a whole word of ASCII letters and digits that has a digit. No value holds it. */
export const VARIABLE = '\0';

const [LETTER, DIGIT] = [1, 3];
const CLASSES = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return /\d/.test(character) ? DIGIT : /[a-z]/i.test(character) ? LETTER : 0;
});

/**
 * A value without its variables, each of which is reported. One that folding or decoding could change in length is
 * its own template.
 */
export function templateOf(value: string, found: (value: string, from: number, to: number) => void): string {
  if (!isAscii(value) || (opensJson(value) && value.includes('\\'))) return value;
  let template = '';
  let copied = 0;
  for (let at = 0; at < value.length; at++) {
    const start = at;
    let classes = 0;
    for (let next; at < value.length && (next = CLASSES[value.charCodeAt(at)]!); at++) classes |= next;
    if (classes !== DIGIT) continue;
    found(value, start, at);
    template += value.slice(copied, start) + VARIABLE;
    copied = at;
  }
  return template + value.slice(copied);
}

/** Where a needle overlaps a variable, one of these lies wholly inside it. */
export function wordsOf(needle: string): string[] {
  return needle.match(/[A-Za-z0-9]+/g) ?? [];
}
