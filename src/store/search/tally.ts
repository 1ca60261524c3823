import { AuditError } from '../../errors.js';
import { Shortlist } from './shortlist.js';

export type Counted = readonly [value: string, count: number];

/** Of the values in one answer. */
export const MAX_VALUES_BYTES = 16 * 1024 * 1024;

export function commonestOf(counts: Iterable<Counted>, field: string, limit: number): Counted[] {
  const shortlist = new Shortlist(limit, commonestFirst);
  for (const counted of counts) shortlist.add(counted);
  const best = shortlist.sorted();
  if (best.reduce((sum, [value]) => sum + value.length, 0) > MAX_VALUES_BYTES) throw tooLong(field);
  return best;
}

function commonestFirst([a, m]: Counted, [b, n]: Counted): number {
  return n - m || compareTexts(a, b);
}

/** As PostgreSQL's "C" collation: by code point, where JavaScript would compare UTF-16 units. */
export function compareTexts(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

export function tooLong(field: string): AuditError {
  return new AuditError('LIMIT_EXCEEDED', `The commonest values of "${field}" are too long. Ask for fewer.`);
}
