import { LONG_NEEDLE } from '../../../query/containing.js';
import type { Condition } from '../../../query/filter.js';
import { isAscii } from '../../../query/fold.js';
import { valueMatcher } from '../../../query/match.js';
import type { StoredField } from '../../events/layout.js';
import { fromText } from '../../events/rows.js';
import { Dictionary } from '../dictionary.js';
import type { Bounds } from '../summaries.js';
import { textAt, type Texts } from '../texts.js';
import { foldedBytes, mayHold } from '../trigrams.js';
import { holding } from './needles.js';
import { MAYBE, NO, type QuickTests, YES } from './verdicts.js';

/** One condition on one field. */
export interface Test extends QuickTests {
  /** The field's place in the log. */
  readonly field: number;
  readonly isOfText: boolean;
  /** Whether every value meets it, so that only the codes need be read. */
  readonly isAlwaysMet: boolean;
  /** What a segment's summary says of every event that has the field. */
  overall(bounds: Bounds): number;
  testOne(values: Texts, code: number): number;
}

export function testOf(condition: Condition, stored: StoredField, field: number): Test {
  const matches = valueMatcher(condition);
  const values = 'values' in condition ? condition.values.map(String) : [];
  const texts = condition.kind === 'contains' ? [condition.text] : stored.type === 'STRING' ? values : [];
  let needles: Buffer[] | undefined;
  const isPlainNeedle =
    condition.kind === 'contains' &&
    texts.every((text) => text && text.length <= LONG_NEEDLE && isAscii(text));
  const quick = condition.kind === 'equals' ? equalTo(values) : isPlainNeedle ? holding(condition) : {};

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
    testOne: (all, code) => (matches(fromText(stored, textAt(all, code))) ? YES : NO),
    ...quick,
  };
}

function equalTo(values: readonly string[]): QuickTests {
  const wanted = new Dictionary();
  const lengths = new Set<number>();
  for (const value of values.map((each) => Buffer.from(each))) {
    wanted.add(value, 0, value.length);
    lengths.add(value.length);
  }
  const [least, greatest] = [Math.min(...lengths), Math.max(...lengths)];
  return {
    testValues({ bytes, ends }, verdicts) {
      for (let code = 1; code < ends.length; code++) {
        const length = ends[code]! - ends[code - 1]!;
        const isWanted =
          length >= least && length <= greatest && wanted.idOf(bytes, ends[code - 1], ends[code]) !== 0;
        verdicts[code] = isWanted ? YES : NO;
      }
    },
  };
}
