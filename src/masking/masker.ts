import { findAssigned } from './assignments.js';
import { CARD_CLUE, findCards } from './cards.js';
import { type Clue, clueFinder, hasBetween } from './clues.js';
import { applied, type Edit, merged, redaction } from './edits.js';
import { findFormats, FORMAT_CLUES } from './formats.js';
import { JsonScanner } from './json.js';
import { isSecretValue, KEY_CLUE, secretKeys } from './keys.js';
import { REDACTED, type RedactRules } from './rules.js';

export interface Masker {
  /**
   * `text` is the stored text of the string field `field`: plain text, or JSON. Returns null if nothing is masked.
   * Paths are spelt as in the query language: `new.config.headers.Authorization`, or just `message`.
   */
  mask(field: string, text: string): { text: string; paths: string[] } | null;
}

/** JSON in a string in JSON, and so on. A string below this is masked whole if it may hold a secret. */
const MAX_NESTED_STRINGS = 8;
/** A text that still changes after this many rounds is masked whole. */
const MAX_ROUNDS = 3;
/** A separator between a key and a value, or the start of JSON. */
const LANDMARK = /[=:]|[{[](?=\s*["{[])|^\s*["[]/g;

/** An ASCII character that is written as an escape may hide any other clue. */
const ESCAPE_CLUE: Clue = { starts: ['\\u0'], pattern: /\\u00[2-7]/y };
const builtInCluesIn = clueFinder([KEY_CLUE, ...FORMAT_CLUES, ESCAPE_CLUE]);

function nextLandmark(text: string, from: number): number {
  LANDMARK.lastIndex = from;
  return LANDMARK.test(text) ? LANDMARK.lastIndex - 1 : -1;
}

export function createMasker(rules: RedactRules): Masker {
  const keys = secretKeys(rules);

  /** Whether a text may hold something that only this log masks. */
  function hasOwnClue(text: string): boolean {
    if (rules.cards && CARD_CLUE.test(text)) return true;
    return keys.addedClue !== undefined && (keys.addedClue.test(text) || text.includes('\\u'));
  }

  /** Adds the secrets that are known by their format in a part of a text that is not JSON. */
  function findInPlain(text: string, from: number, to: number, edits: Edit[]): void {
    const plain = text.slice(from, to);
    const found = rules.cards ? findFormats(plain).concat(findCards(plain)) : findFormats(plain);
    for (const { start, end } of found) edits.push(redaction(from + start, from + end));
  }

  /** The secrets in a text, which may be JSON or have JSON in it. They are in order and apart. */
  function find(text: string, depth: number): Edit[] {
    const clues = builtInCluesIn(text);
    const isSuspect = hasOwnClue(text);
    // Most texts are read no further.
    if (clues.length === 0 && !isSuspect) return [];
    if (depth > MAX_NESTED_STRINGS) return [redaction(0, text.length)];

    const edits: Edit[] = [];
    const within = (inner: string, start: number, end: number): Edit[] =>
      hasBetween(clues, start, end) || (isSuspect && hasOwnClue(inner)) ? find(inner, depth + 1) : [];
    const json = new JsonScanner(text, keys, within, edits);
    let plainFrom = 0;
    let at = 0;
    for (let landmark = nextLandmark(text, at); landmark >= 0; landmark = nextLandmark(text, at)) {
      if (text[landmark] === '=' || text[landmark] === ':') {
        const edit = findAssigned(text, landmark, keys);
        if (edit) edits.push(edit);
        at = edit?.end ?? landmark + 1;
      } else {
        findInPlain(text, plainFrom, landmark, edits);
        plainFrom = at = json.scan(landmark);
      }
    }
    findInPlain(text, plainFrom, text.length, edits);
    return merged(edits);
  }

  return {
    mask(field, text) {
      const secrecy = keys.secrecyOf(field);
      if (secrecy && isSecretValue(secrecy, text, !/^[{[]/.test(text)))
        return { text: REDACTED, paths: [field] };
      let edits = find(text, 0);
      if (edits.length === 0) return null;

      // To take out one secret may change how the text around it reads. The result must be one that masking leaves
      // alone, since a client masks and signs it, and then the server masks it again.
      const paths = new Set<string>();
      for (let round = 0; round < MAX_ROUNDS; round++) {
        for (const { path } of edits) paths.add(field + path);
        text = applied(text, edits);
        edits = find(text, 0);
        if (edits.length === 0) return { text, paths: [...paths] };
      }
      return { text: `"${REDACTED}"`, paths: [field] };
    },
  };
}
