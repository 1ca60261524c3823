import { type AtPath, conjuncts, type Pattern } from './filter.js';
import { parseDecimal, plainDigits } from './json/decimal.js';
import { isIndex } from './json/path.js';
import { dottedPrefix, type Network } from './network.js';

/** Text that a matching value contains, as stored or decoded. It rules values out without parsing them. */
export interface Clue {
  readonly text: string;
  /** The text is folded, and is in the folded value. */
  readonly ignoreCase?: boolean | undefined;
  /** These are a number's `plainDigits`, which a value may instead spell with an exponent. */
  readonly isNumber?: boolean;
}

/** Of one pattern, or one pair of brackets. More would rule out little more. */
const MAX_CLUES = 4;

/** A match has at least one clue of each list. */
export function pathClues({ steps, test }: AtPath): Clue[][] {
  const key = steps.findLast((step) => !isIndex(step));
  const clues = key ? [[{ text: key }]] : [];
  if (test.operator === '<<') return [...clues, ...networkClues(test.network)];
  if (test.operator === '~') return [...patternClues(test), ...clues];
  if (test.operator === '[') {
    const terms = conjuncts(test.filter).filter((term) => term.kind === 'path');
    return [...terms.flatMap(pathClues).slice(0, MAX_CLUES), ...clues];
  }
  if ((test.operator !== ':' && test.operator !== '=') || test.text === '') return clues;

  const number = test.operator === '=' ? parseDecimal(test.text) : undefined;
  if (!number) return [[test], ...clues];
  const digits = plainDigits(number);
  if (digits === undefined) return clues;
  return [[{ text: digits, isNumber: true }, ...(test.text.includes(digits) ? [] : [test])], ...clues];
}

/** A pattern's longest parts, the longest first. */
export function patternClues({ text: pattern, ignoreCase }: Pick<Pattern, 'text' | 'ignoreCase'>): Clue[][] {
  const parts = pattern
    .split('*')
    .filter(Boolean)
    .sort((a, b) => b.length - a.length);
  return parts.slice(0, MAX_CLUES).map((text) => [{ text, ignoreCase }]);
}

/** An IPv4 address is either dotted, or mapped into IPv6. */
export function networkClues(network: Network): Clue[][] {
  const prefix = network.bytes.length === 4 ? dottedPrefix(network) : '';
  return prefix === '' ? [] : [[{ text: prefix }, { text: 'ffff:', ignoreCase: true }]];
}
