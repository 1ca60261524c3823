import { AuditError } from '../errors.js';
import type { Instant } from '../query/fields.js';
import { counted } from '../wording.js';

/** What a caller says that their call will destroy. */
export interface Expectation {
  readonly expectedCount?: number | null | undefined;
  /** When the count was taken. Events go on ageing while a person reads it. */
  readonly asOf?: Instant | null | undefined;
}

/** Every call that destroys events must say how many, so that a slip in its other arguments destroys none. */
export function checkCount(
  verb: string,
  count: number,
  { expectedCount }: Expectation,
  details?: object,
): void {
  if (count === (expectedCount ?? 0)) return;
  const remedy = expectedCount == null ? '. To go on, give that as expectedCount' : `, not ${expectedCount}`;
  const message = `This would ${verb} ${counted(count, 'event')}${remedy}. Nothing was changed.`;
  throw new AuditError('CONFLICT', message, { reason: 'COUNT_DIFFERS', count, ...details });
}
