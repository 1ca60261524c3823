import type { Condition } from '../../query/filter.js';
import { valueMatcher } from '../../query/match.js';
import type { StoredField } from '../events/layout.js';
import { fromText } from '../events/rows.js';
import type { Dictionary } from './dictionary.js';
import { type Kind, KINDS, type Summary } from './format.js';
import { VARIABLE, wordsOf } from './templates.js';
import { foldedBytes, IN_VARIABLE, mayHold, type Trigrams } from './trigrams.js';

/** What a code says of a condition. In a table, 0 is for a code that has not been met. */
export const [NO, MAYBE, YES] = [1, 2, 3];

/** One condition on one field. */
export interface Test {
  readonly condition: Condition;
  /** The field's place in the log. */
  readonly field: number;
  /** What a column's summary says of every event that has the field. */
  overall(summary: Summary): number;
  /** False if no variable can help a template to meet it. */
  mayUseVariable(trigrams: Trigrams): boolean;
  /** Of an entry of a dictionary. */
  verdict(kind: Kind, dictionary: Dictionary, id: number): number;
  /** For `=` on a column of values: the ids that match. */
  ids(dictionary: Dictionary): ReadonlySet<number>;
}

export function testOf(condition: Condition, stored: StoredField, field: number): Test {
  const matches = valueMatcher(condition);
  const values = 'values' in condition ? condition.values.map(String) : [];
  const texts = condition.kind === 'contains' ? [condition.text] : stored.type === 'STRING' ? values : [];
  const needles = texts.map(foldedBytes);
  const words = condition.kind === 'contains' ? wordsOf(condition.text).map(foldedBytes) : undefined;
  let found: { dictionary: Dictionary; size: number; ids: Set<number> } | undefined;

  function ids(dictionary: Dictionary): ReadonlySet<number> {
    if (found?.dictionary !== dictionary || found.size !== dictionary.size) {
      const known = values.map((value) => dictionary.find(value)).filter(Boolean);
      found = { dictionary, size: dictionary.size, ids: new Set(known) };
    }
    return found.ids;
  }

  return {
    condition,
    field,
    ids,
    overall({ trigrams, bounds }) {
      if (trigrams && needles.length > 0)
        return needles.some((needle) => mayHold(trigrams, needle)) ? MAYBE : NO;
      if (!bounds) return MAYBE;
      const [least, greatest] = bounds;
      if (condition.kind === 'equals')
        return condition.values.some((value) => value >= least && value <= greatest) ? MAYBE : NO;
      if (condition.kind !== 'between') return MAYBE;
      const { min = least, max = greatest } = condition;
      return min > greatest || max < least ? NO : min <= least && max >= greatest ? YES : MAYBE;
    },
    mayUseVariable: (trigrams) => words?.some((word) => mayHold(trigrams, word, IN_VARIABLE)) ?? true,
    verdict(kind, dictionary, id) {
      if (id === 0) return NO;
      if (kind === KINDS.presence)
        return condition.kind === 'contains' && condition.text === '' ? YES : MAYBE;
      if (kind === KINDS.values && condition.kind === 'equals') return ids(dictionary).has(id) ? YES : NO;
      const text = dictionary.textOf(id);
      if (kind === KINDS.values || !text.includes(VARIABLE))
        return matches(fromText(stored, text)) ? YES : NO;
      return condition.kind === 'contains' && matches(text) ? YES : MAYBE;
    },
  };
}
