import { LONG_NEEDLE } from '../../../query/containing.js';
import { patternClues } from '../../../query/clues.js';
import { allConditionsOf, type Between, type Condition } from '../../../query/filter.js';
import { isAscii } from '../../../query/fold.js';
import { valueMatcher } from '../../../query/match.js';
import { justAfter } from '../../../query/time.js';
import type { StoredField } from '../../events/layout.js';
import type { Range } from '../../events/range.js';
import { fromText } from '../../events/rows.js';
import { Dictionary } from '../dictionary.js';
import type { Bounds } from '../summaries.js';
import { DETAIL, type Detail } from '../tables.js';
import { textAt, type Texts } from '../texts.js';
import { microsFrom } from '../times.js';
import { foldedBytes, mayHold } from '../trigrams.js';
import { holding } from './needles.js';
import { MAYBE, NO, type QuickTests, UNTESTED, YES } from './verdicts.js';

/** One condition on one field. */
export interface Test extends QuickTests {
  /** The field's place in the log. */
  readonly field: number;
  readonly isOfText: boolean;
  /** Whether every value meets it, so that only the codes need be read. */
  readonly isAlwaysMet: boolean;
  /** How much of a column it reads at first. */
  readonly detail: Detail;
  /** More than one where it has brackets. */
  readonly terms: number;
  /** Of a term on a datetime: the microseconds that meet it. */
  readonly span: Range | undefined;
  /** What a segment's summary says of every event that has the field. */
  overall(bounds: Bounds): number;
  testOne(values: Texts, code: number): number;
}

export function testOf(condition: Condition, stored: StoredField, field: number): Test {
  const matches = valueMatcher(condition);
  const texts = stored.type === 'STRING' ? textsSought(condition) : [];
  let needles: Buffer[] | undefined;

  return {
    field,
    isOfText: stored.type === 'STRING',
    isAlwaysMet: condition.kind === 'contains' && condition.text === '',
    detail: stored.type === 'DATETIME' ? DETAIL.variables : DETAIL.dictionary,
    terms: allConditionsOf(condition).length,
    span: condition.kind === 'between' && stored.type === 'DATETIME' ? spanOf(condition) : undefined,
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
    ...quickTestsOf(condition),
  };
}

/** A value that meets the condition contains one of these. None if that cannot be said. */
function textsSought(condition: Condition): string[] {
  if (condition.kind === 'pattern') return patternClues(condition)[0]?.map(({ text }) => text) ?? [];
  return condition.kind === 'contains'
    ? [condition.text]
    : 'values' in condition
      ? condition.values.map(String)
      : [];
}

function quickTestsOf(condition: Condition): QuickTests {
  if (condition.kind === 'equals') return equalTo(condition.values.map(String));
  if (condition.kind !== 'contains' && condition.kind !== 'pattern') return {};
  const [text] = textsSought(condition);
  if (!text || text.length > LONG_NEEDLE || !isAscii(text)) return {};
  const tests = holding({ text, ignoreCase: condition.ignoreCase });
  return condition.kind === 'contains' ? tests : onlyRulingOut(tests);
}

/** Leaves untested each value that some tests would accept. */
function onlyRulingOut({ testValues, testTemplates, testVariables }: Required<QuickTests>): QuickTests {
  function reopen(verdicts: Uint8Array): void {
    for (let at = verdicts.indexOf(YES); at >= 0; at = verdicts.indexOf(YES, at)) verdicts[at] = UNTESTED;
  }
  return {
    testValues: (values, verdicts) => (testValues(values, verdicts), reopen(verdicts)),
    testTemplates: (templates, verdicts) => (testTemplates(templates, verdicts), reopen(verdicts)),
    testVariables(templates, variables, verdicts) {
      testTemplates(templates, verdicts);
      testVariables(templates, variables, verdicts);
      reopen(verdicts);
    },
  };
}

function spanOf({ min, max }: Between): Range {
  const end = max === undefined ? undefined : justAfter(String(max));
  return {
    from: min === undefined ? -Infinity : microsFrom(String(min)),
    to: end ? microsFrom(end) : Infinity,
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
