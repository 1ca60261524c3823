/** What a text must hold to be worth reading for one kind of secret. */
export interface Clue {
  /** The ways in which a match starts: in ASCII, in any case, and at least three characters long. */
  readonly starts: readonly string[];
  /** A sticky pattern. */
  readonly pattern: RegExp;
}

/** The low five bits of each of the last three characters, which are the same for a letter in either case. */
const rolled = (trigram: number, code: number): number => ((trigram << 5) | (code & 0x1f)) & 0x7fff;

const encoder = new TextEncoder();
/** Room for the UTF-8 of most texts. Bytes are read several times as fast as a string's characters. */
const room = new Uint8Array(3 * 4096);

/**
 * Gives the places where a text holds any of up to eight clues, in order. Every field of every event comes through here, and one pattern
 * with all the alternatives takes five times as long. So a table says at which few places to try a pattern.
 */
export function clueFinder(clues: readonly Clue[]): (text: string) => number[] {
  const table = new Uint8Array(0x8000);
  clues.forEach(({ starts }, i) => {
    for (const start of starts)
      table[[0, 1, 2].map((at) => start.charCodeAt(at)).reduce(rolled, 0)]! |= 1 << i;
  });

  function matchesAt(text: string, at: number, candidates: number): boolean {
    for (let i = 0; i < clues.length; i++) {
      if ((candidates & (1 << i)) === 0) continue;
      const { pattern } = clues[i]!;
      pattern.lastIndex = at;
      if (pattern.test(text)) return true;
    }
    return false;
  }

  return (text) => {
    const bytes = 3 * text.length <= room.length ? room : new Uint8Array(3 * text.length);
    const { written } = encoder.encodeInto(text, bytes);
    const places: number[] = [];
    // How many more bytes than characters have gone by.
    let surplus = 0;
    for (let at = 0, trigram = 0; at < written; at++) {
      const byte = bytes[at]!;
      if (byte >= 0x80) surplus += byte < 0xc0 ? 1 : byte >= 0xf0 ? -1 : 0;
      const candidates = table[(trigram = rolled(trigram, byte))]!;
      if (candidates !== 0 && matchesAt(text, at - surplus - 2, candidates)) places.push(at - surplus - 2);
    }
    return places;
  };
}

/** Whether one of these places, which are in order, is from `start` up to `end`. */
export function hasBetween(places: readonly number[], start: number, end: number): boolean {
  let low = 0;
  for (let high = places.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (places[middle]! < start) low = middle + 1;
    else high = middle;
  }
  return low < places.length && places[low]! < end;
}
