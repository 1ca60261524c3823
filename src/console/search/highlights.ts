import { fold, isAscii } from '../../query/fold.js';
import type { Needle } from '../../query/needles.js';

export type Highlight = Needle & {
  readonly anyCase?: boolean;
  /** The query names the one place where it can be, so a row need not show where it was found. */
  readonly placed?: boolean;
};

type Match = [start: number, end: number];

const MAX_MARKS = 200;

/** Where the needles are in the text: in order, with overlaps merged. */
export function matchesIn(text: string, needles: readonly Highlight[] = []): Match[] {
  const found: Match[] = [];
  for (const { text: typed, whole, anyCase } of needles) {
    const [haystack, needle] = anyCase ? [fold(text), fold(typed)] : [text, typed];
    if (whole && needle !== haystack) continue;
    let places: Match[] | undefined;
    for (
      let at = haystack.indexOf(needle);
      at >= 0 && found.length < MAX_MARKS;
      at = haystack.indexOf(needle, at + needle.length)
    ) {
      const end = at + needle.length;
      if (anyCase && !isAscii(text)) places ??= placesIn(text);
      found.push(places ? [places[at]![0], places[end - 1]![1]] : [at, end]);
    }
  }
  const merged: Match[] = [];
  for (const match of found.sort(([a], [b]) => a - b)) {
    const last = merged.at(-1);
    if (last && match[0] <= last[1]) last[1] = Math.max(last[1], match[1]);
    else merged.push(match);
  }
  return merged;
}

/** Folding changes lengths. This gives, for each unit of the folded text, the character that it came from. */
function placesIn(text: string): Match[] {
  const places: Match[] = [];
  let start = 0;
  for (const character of text) {
    const place: Match = [start, (start += character.length)];
    for (let units = fold(character).length; units > 0; units--) places.push(place);
  }
  return places;
}
