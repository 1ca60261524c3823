import { isAscii } from 'node:buffer';
import { LONG_NEEDLE } from '../../../query/containing.js';
import type { Condition, Contains } from '../../../query/filter.js';
import { isAscii as isAsciiText } from '../../../query/fold.js';
import { valueMatcher } from '../../../query/match.js';
import type { StoredField } from '../../events/layout.js';
import { fromText } from '../../events/rows.js';
import { Dictionary } from '../dictionary.js';
import type { Bounds } from '../summaries.js';
import { formsOf, MARK, type Templates } from '../templates.js';
import { textAt, type Texts } from '../texts.js';
import { foldedBytes, mayHold } from '../trigrams.js';

/** What is known of a condition on a value. `UNTESTED` says that the value has yet to be looked at. */
export const [UNTESTED, NO, MAYBE, YES] = [0, 1, 2, 3];

/** One condition on one field. A list of verdicts has one for each code of a column. */
export interface Test {
  /** The field's place in the log. */
  readonly field: number;
  readonly isOfText: boolean;
  /** Whether every value meets it, so that only the codes need be read. */
  readonly isAlwaysMet: boolean;
  /** What a segment's summary says of every event that has the field. */
  overall(bounds: Bounds): number;
  /** Sets the verdicts that the templates alone give. */
  testTemplates(templates: Templates, verdicts: Uint8Array): void;
  /** Sets the verdicts of all values, if the condition has a way that is quicker than taking them one by one. */
  testAll(values: Texts, verdicts: Uint8Array): void;
  testOne(values: Texts, code: number): number;
}

export function testOf(condition: Condition, stored: StoredField, field: number): Test {
  const matches = valueMatcher(condition);
  const values = 'values' in condition ? condition.values.map(String) : [];
  const texts = condition.kind === 'contains' ? [condition.text] : stored.type === 'STRING' ? values : [];
  let needles: Buffer[] | undefined;
  const quick =
    condition.kind === 'equals' ? equalTo(values) : condition.kind === 'contains' ? holding(condition) : {};

  return {
    field,
    isOfText: stored.type === 'STRING',
    isAlwaysMet: condition.kind === 'contains' && condition.text === '',
    overall({ trigrams, extremes }) {
      if (trigrams && texts.length > 0)
        return (needles ??= texts.map(foldedBytes)).some((needle) => mayHold(trigrams, needle)) ? MAYBE : NO;
      if (!extremes) return MAYBE;
      const [least, greatest] = extremes;
      if (condition.kind === 'equals')
        return condition.values.some((value) => value >= least && value <= greatest) ? MAYBE : NO;
      if (condition.kind !== 'between') return MAYBE;
      const { min = least, max = greatest } = condition;
      return min > greatest || max < least ? NO : min <= least && max >= greatest ? YES : MAYBE;
    },
    testTemplates: () => undefined,
    testAll: () => undefined,
    testOne: (all, code) => (matches(fromText(stored, textAt(all, code))) ? YES : NO),
    ...quick,
  };
}

function equalTo(values: readonly string[]): Partial<Test> {
  const wanted = new Dictionary();
  const lengths = new Set<number>();
  for (const value of values.map((each) => Buffer.from(each))) {
    wanted.add(value, 0, value.length);
    lengths.add(value.length);
  }
  const [least, greatest] = [Math.min(...lengths), Math.max(...lengths)];
  return {
    testAll({ bytes, ends }, verdicts) {
      for (let code = 1; code < ends.length; code++) {
        const [from, to] = [ends[code - 1]!, ends[code]!];
        verdicts[code] =
          to - from >= least && to - from <= greatest && wanted.idOf(bytes, from, to) ? YES : NO;
      }
    },
  };
}

/** Looks for a needle in all the texts at once. It takes ASCII with no escapes, which is folded by lowering its case. */
function holding({ text: needle, ignoreCase }: Contains): Partial<Test> {
  if (needle === '' || needle.length > LONG_NEEDLE || !isAsciiText(needle)) return {};
  const forms = new Map<string, string[]>();
  const joined = ({ bytes }: Texts): string =>
    ignoreCase ? bytes.toString('latin1').toLowerCase() : bytes.toString('latin1');

  return {
    testAll(values, verdicts) {
      if (!isAscii(values.bytes) || values.bytes.includes('\\')) return;
      mark(verdicts.fill(NO), joined(values), values.ends, needle, YES);
    },
    testTemplates({ texts, numbers, alphabet }, verdicts) {
      const all = joined(texts);
      const ofTemplates = new Uint8Array(texts.ends.length).fill(NO);
      if (!forms.has(alphabet)) forms.set(alphabet, formsOf(needle, alphabet));
      for (const form of forms.get(alphabet)!) mark(ofTemplates, all, texts.ends, form, UNTESTED);
      mark(ofTemplates, all, texts.ends, needle, YES);
      for (const irregular of IRREGULAR.test(all) ? new Set(all.match(new RegExp(IRREGULAR, 'g'))) : [])
        mark(ofTemplates, all, texts.ends, irregular, UNTESTED);
      for (let i = 0; i < numbers.length; i++) verdicts[i + 1] = ofTemplates[numbers[i]!]!;
    },
  };
}

/** A character of a template that is neither plain ASCII nor a variable. */
const IRREGULAR = new RegExp(`[^\\0-\\x5b\\x5d-\\x7f${MARK}]`);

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
