import type { Edit } from './edits.js';

const ESCAPE = /\\(?:u([\da-fA-F]{4})|([\s\S]))/g;
const ESCAPED: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

/** Where the string that opens at `start` has its closing quote, or the text's length if it is cut short. */
export function closingQuote(text: string, start: number): number {
  const quote = text[start]!;
  for (let at = text.indexOf(quote, start + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
    let before = at - 1;
    while (text[before] === '\\') before--;
    if ((at - before) % 2 === 1) return at;
  }
  return text.length;
}

/** Where the object or list that opens at `start` ends, or the text's length if it is cut short. */
export function endOfBrackets(text: string, start: number): number {
  for (let at = start, depth = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '"') at = closingQuote(text, at);
    else if (char === '{' || char === '[') depth++;
    else if ((char === '}' || char === ']') && --depth === 0) return at + 1;
  }
  return text.length;
}

/** What stands between a JSON string's quotes, without its escapes. Unlike `JSON.parse`, it refuses nothing. */
export function unescaped(source: string): string {
  if (!source.includes('\\')) return source;
  return source.replace(ESCAPE, (_, code: string | undefined, char: string) =>
    code ? String.fromCharCode(parseInt(code, 16)) : (ESCAPED[char] ?? char),
  );
}

/** Turns edits of `unescaped(source)`, in order and apart, into edits of a text that has `source` at `offset`. */
export function escapedEdits(edits: readonly Edit[], source: string, offset: number, path: string): Edit[] {
  const escapes = source.matchAll(ESCAPE);
  let [next, extra] = [escapes.next().value, 0];
  function placeOf(index: number): number {
    for (; next && next.index < index + extra; next = escapes.next().value) extra += next[0].length - 1;
    return offset + index + extra;
  }
  return edits.map(({ start, end, text }) => ({
    start: placeOf(start),
    end: placeOf(end),
    text: JSON.stringify(text).slice(1, -1),
    path,
  }));
}
