import { findAssigned } from './assignments.js';
import { CARD_CLUE, findCards } from './cards.js';
import { applied, type Edit, merged, redaction } from './edits.js';
import { findFormats, FORMAT_CLUES } from './formats.js';
import { scanJson } from './json.js';
import { isSecretValue, secretKeys } from './keys.js';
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

export function createMasker(rules: RedactRules): Masker {
  const keys = secretKeys(rules);
  // An escape may hide any of the others.
  const clues = [...keys.clues, ...FORMAT_CLUES, ...(rules.cards ? [CARD_CLUE] : []), '\\\\[u/]'];
  const clue = new RegExp(clues.join('|'), 'i');

  /** The secrets in a text, which may be JSON or have JSON in it. They are in order and apart. */
  function find(text: string, depth: number): Edit[] {
    if (!clue.test(text)) return [];
    if (depth > MAX_NESTED_STRINGS) return [redaction(0, text.length)];
    const finder = { secrecyOf: keys.secrecyOf, within: (inner: string) => find(inner, depth + 1) };
    const edits: Edit[] = [];

    function findInPlain(from: number, to: number): void {
      if (from === to) return;
      const plain = text.slice(from, to);
      for (const { start, end } of [...findFormats(plain), ...(rules.cards ? findCards(plain) : [])])
        edits.push(redaction(from + start, from + end));
    }

    let plainFrom = 0;
    for (let at = 0; ;) {
      LANDMARK.lastIndex = at;
      const landmark = LANDMARK.exec(text)?.[0];
      if (!landmark) break;
      at = LANDMARK.lastIndex;
      if (landmark === '=' || landmark === ':') {
        const edit = findAssigned(text, at - 1, keys);
        if (edit) edits.push(edit);
        at = edit?.end ?? at;
      } else {
        findInPlain(plainFrom, at - 1);
        plainFrom = at = scanJson(text, at - 1, finder, edits);
      }
    }
    findInPlain(plainFrom, text.length);
    return merged(edits);
  }

  return {
    mask(field, text) {
      const secrecy = keys.secrecyOf(field);
      if (secrecy && isSecretValue(secrecy, text, !/^[{[]/.test(text)))
        return { text: REDACTED, paths: [field] };
      if (!clue.test(text)) return null;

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
