/** `includes` takes linear time only up to this length of needle. Past it, it can take the product of the two lengths. */
export const LONG_NEEDLE = 250;

/** Tells whether a text contains a needle, in time that is linear in the text. A long needle takes Knuth–Morris–Pratt. */
export function containing(needle: string): (text: string) => boolean {
  if (needle.length <= LONG_NEEDLE) return (text) => text.includes(needle);

  /** For each start of the needle, the length of the longest shorter start that also ends it. */
  const fallback = new Int32Array(needle.length);
  function extend(length: number, code: number): number {
    while (length > 0 && needle.charCodeAt(length) !== code) length = fallback[length - 1]!;
    return needle.charCodeAt(length) === code ? length + 1 : 0;
  }
  for (let at = 1; at < needle.length; at++) fallback[at] = extend(fallback[at - 1]!, needle.charCodeAt(at));

  return (text) => {
    for (let at = 0, length = 0; at < text.length; at++) {
      if ((length = extend(length, text.charCodeAt(at))) === needle.length) return true;
    }
    return false;
  };
}
