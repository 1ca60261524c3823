import { RECEIVED_AT, valueOf } from './fields.js';
import { parseDecimal, plainDigits } from './json/decimal.js';
import type { Follower, Leaf } from './json/path.js';
import { readingOf } from './json/reading.js';
import type { Matchable } from './match.js';

/** What an event has in a field, or at a path into one, as text. Each value comes once. */
export function valuesIn(event: Matchable, field: string, follow: Follower | undefined): string[] {
  const value = field === RECEIVED_AT ? event.receivedAt : valueOf(event.fields, field);
  if (value === undefined || !follow) return value === undefined ? [] : [String(value)];
  return [...new Set(readingOf(String(value)).leaves(follow, false)?.map(valueOfLeaf))];
}

/** `1.50` and `1.5` are one value. */
function valueOfLeaf({ text, isNumber }: Leaf): string {
  const number = isNumber ? parseDecimal(text) : undefined;
  const digits = number && plainDigits(number);
  return digits ? `${number.sign < 0 ? '-' : ''}${digits}` : text;
}
