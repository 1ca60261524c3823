import { findAssigned } from './assignments.js';
import { CARD_CLUE, findCards } from './cards.js';
import { type Clue, clueFinder } from './clues.js';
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
const MAX_ROUNDS = 4;
/** A separator between a key and a value, or the start of JSON. */
const LANDMARK = /[=:]|[{[](?=\s*["{[])|^\s*["[]/g;

/** An ASCII character that is written as an escape may hide any other clue. */
const ESCAPE_CLUE: Clue = { starts: ['\\u0'], pattern: /\\u00[2-7]/y };
const hasBuiltInClue = clueFinder([KEY_CLUE, ...FORMAT_CLUES, ESCAPE_CLUE]);

function nextLandmark(text: string, from: number): number {
  LANDMARK.lastIndex = from;
  return LANDMARK.test(text) ? LANDMARK.lastIndex - 1 : -1;
}

export function createMasker(rules: RedactRules): Masker {
  const keys = secretKeys(rules);

  /** False for most texts, which are then read no further. */
  function hasClue(text: string): boolean {
    if (hasBuiltInClue(text) || (rules.cards && CARD_CLUE.test(text))) return true;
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
    if (depth > MAX_NESTED_STRINGS) return [redaction(0, text.length)];
    const edits: Edit[] = [];
    const json = new JsonScanner(
      text,
      keys,
      (inner) => (hasClue(inner) ? find(inner, depth + 1) : []),
      edits,
    );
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
      if (!hasClue(text)) return null;

      // To take out one secret may change how the text around it reads. The result must be one that masking leaves
      // alone, since a client masks and signs it, and then the server masks it again.
      const paths = new Set<string>();
      for (let round = 0; round < MAX_ROUNDS; round++) {
        const edits = find(text, 0);
        if (edits.length === 0) return round === 0 ? null : { text, paths: [...paths] };
        for (const { path } of edits) paths.add(field + path);
        text = applied(text, edits);
      }
      return { text: `"${REDACTED}"`, paths: [field] };
    },
  };
}
