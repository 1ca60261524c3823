// Looks for a needle in all the values of a column at once. It takes only ASCII with no escapes, which is folded by
// lowering its case, and leaves other values untested.
import { isAscii } from 'node:buffer';
import type { Clue } from '../../../query/clues.js';
import { HOLE, holesOf, type Overlap, overlapsOf, type Templates } from '../templates.js';
import type { Texts } from '../texts.js';
import { NO, type QuickTests, UNTESTED, YES } from './verdicts.js';

/** A character of a template that is neither plain ASCII nor a hole. */
const IRREGULAR = new RegExp(`[^\\0-\\x5b\\x5d-\\x7f${HOLE}]`, 'g');

export function holding({ text: needle, ignoreCase }: Clue): Required<QuickTests> {
  const folded = (text: string): string => (ignoreCase ? text.toLowerCase() : text);
  const joined = ({ bytes }: Texts): string => folded(bytes.toString('latin1'));
  const known = new Map<string, Overlap[]>();

  function overlapsIn({ alphabet }: Templates): Overlap[] {
    if (!known.has(alphabet)) known.set(alphabet, overlapsOf(needle, folded(alphabet)));
    return known.get(alphabet)!;
  }

  return {
    testValues(values, verdicts) {
      if (!isAscii(values.bytes) || values.bytes.includes('\\')) return;
      mark(verdicts.fill(NO), joined(values), values.ends, needle, YES);
    },

    testTemplates(templates, verdicts) {
      const { texts, numbers } = templates;
      const all = joined(texts);
      const byTemplate = new Uint8Array(texts.ends.length).fill(NO);
      const irregular = new Set(all.match(IRREGULAR));
      for (const { holed } of overlapsIn(templates)) mark(byTemplate, all, texts.ends, holed, UNTESTED);
      mark(byTemplate, all, texts.ends, needle, YES);
      for (const character of irregular) mark(byTemplate, all, texts.ends, character, UNTESTED);
      for (let i = 0; i < numbers.length; i++) verdicts[i + 1] = byTemplate[numbers[i]!]!;
    },

    testVariables(templates, variables, verdicts) {
      const { texts, numbers } = templates;
      const [all, fillings] = [joined(texts), folded(variables)];
      const { places, firsts } = holesOf(texts);
      // Where each value's variables end. One that has none is still untested only if it is irregular.
      const ends = new Uint32Array(numbers.length + 1);
      for (let n = 1; n < ends.length; n++) {
        const holes = firsts[numbers[n - 1]! + 1]! - firsts[numbers[n - 1]!]!;
        ends[n] = ends[n - 1]! + holes;
        if (holes > 0 && verdicts[n] === UNTESTED) verdicts[n] = NO;
      }

      for (const { holed, filling } of overlapsIn(templates)) {
        const lead = holed.indexOf(HOLE);
        for (
          let at = fillings.indexOf(filling), n = 1;
          at >= 0 && at < ends[numbers.length]!;
          at = fillings.indexOf(filling, at)
        ) {
          while (ends[n]! <= at) n++;
          const template = numbers[n - 1]!;
          const start = places[firsts[template]! + at - ends[n - 1]!]! - lead;
          const isInside =
            start >= texts.ends[template - 1]! && start + holed.length <= texts.ends[template]!;
          if (isInside && all.startsWith(holed, start)) verdicts[n] = YES;
          at = verdicts[n] === YES ? ends[n]! : at + 1;
        }
      }
    },
  };
}

/** Gives a verdict to each of some joined texts that has the needle. */
function mark(
  verdicts: Uint8Array,
  joined: string,
  ends: Uint32Array,
  needle: string,
  verdict: number,
): void {
  for (let at = joined.indexOf(needle), n = 1; at >= 0; at = joined.indexOf(needle, at)) {
    while (ends[n]! <= at) n++;
    if (at + needle.length <= ends[n]!) verdicts[n] = verdict;
    at = ends[n]!;
  }
}
