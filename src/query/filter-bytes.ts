import type { Value } from './fields.js';
import { allConditionsOf, type AtPath, type Condition, type Filter } from './filter.js';

const BYTES_A_FILTER = 1024;
const BYTES_A_TERM = 1024;
/** A path has a walker and a test of its own. */
const BYTES_A_PATH = 1536;
/** One of a list of values, or one step of a path. */
const BYTES_AN_ITEM = 96;
const BYTES_A_CHARACTER = 4;
/** Text that is looked for inside values may have a number for each character too. */
const BYTES_A_SOUGHT_CHARACTER = 8;

/** The most memory that a filter and its matcher hold together. A test compares it with the heap. */
export function filterBytes(filter: Filter): number {
  return allConditionsOf(filter).reduce(
    (sum, term) => sum + BYTES_A_TERM + contentBytes(term),
    BYTES_A_FILTER,
  );
}

function contentBytes(term: Condition): number {
  switch (term.kind) {
    case 'contains':
      return term.text.length * BYTES_A_SOUGHT_CHARACTER;
    case 'pattern':
      return patternBytes(term.text);
    case 'equals':
    case 'equalsFolded':
      return listBytes(term.values);
    case 'path':
      return BYTES_A_PATH + listBytes(term.steps.join('.').split('.')) + testBytes(term.test);
    case 'between':
    case 'network':
      return 0;
  }
}

function patternBytes(text: string): number {
  return text.length * BYTES_A_SOUGHT_CHARACTER + text.split('*').length * 3 * BYTES_AN_ITEM;
}

function testBytes(test: AtPath['test']): number {
  if (test.operator === '<<' || test.operator === '[') return 0;
  if (test.operator === '~') return patternBytes(test.text);
  return test.text.length * (test.operator === ':' ? BYTES_A_SOUGHT_CHARACTER : BYTES_A_CHARACTER);
}

function listBytes(values: readonly Value[]): number {
  return values.reduce<number>(
    (sum, value) => sum + BYTES_AN_ITEM + `${value}`.length * BYTES_A_CHARACTER,
    0,
  );
}
