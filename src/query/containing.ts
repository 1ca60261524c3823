/** `indexOf` takes linear time only up to this length of needle. Past it, it can take the product of the two lengths. */
export const LONG_NEEDLE = 250;

/** Tells whether a text contains a needle, in time that is linear in the text. */
export function containing(needle: string): (text: string) => boolean {
  const find = finding(needle);
  return (text) => find(text, 0) >= 0;
}

/** Tells whether a whole text fits a pattern. Each part is taken where it first occurs, so it never goes back. */
export function fitting(pattern: string): (text: string) => boolean {
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop();
  if (last === undefined) return (text) => text === first;
  const parts = middle.filter(Boolean).map((part) => ({ find: finding(part), length: part.length }));
  return (text) => {
    if (!text.startsWith(first) || !text.endsWith(last)) return false;
    let at = first.length;
    for (const { find, length } of parts) {
      if ((at = find(text, at)) < 0) return false;
      at += length;
    }
    return at <= text.length - last.length;
  };
}

/** Gives where a needle first occurs from a place on, or -1. A long needle takes Knuth–Morris–Pratt. */
function finding(needle: string): (text: string, from: number) => number {
  if (needle.length <= LONG_NEEDLE) return (text, from) => text.indexOf(needle, from);

  /** For each start of the needle, the length of the longest shorter start that also ends it. */
  const fallback = new Int32Array(needle.length);
  function extend(length: number, code: number): number {
    while (length > 0 && needle.charCodeAt(length) !== code) length = fallback[length - 1]!;
    return needle.charCodeAt(length) === code ? length + 1 : 0;
  }
  for (let at = 1; at < needle.length; at++) fallback[at] = extend(fallback[at - 1]!, needle.charCodeAt(at));

  return (text, from) => {
    for (let at = from, length = 0; at < text.length; at++) {
      if ((length = extend(length, text.charCodeAt(at))) === needle.length) return at + 1 - length;
    }
    return -1;
  };
}
