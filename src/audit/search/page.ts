import { AuditError } from '../../errors.js';
import { type StoredEvent, weightOf } from '../../store/events/rows.js';

export type { Page } from '../../store/search/collect/index.js';

/** How much text a request may still read. All of its pages draw on one. */
export interface Allowance {
  bytes: number;
}

/** Holds a default page of the largest events. */
const REQUEST_BYTES = 56 * 1024 * 1024;

export function newAllowance(): Allowance {
  return { bytes: REQUEST_BYTES };
}

export function spend(allowance: Allowance, events: readonly StoredEvent[]): void {
  for (const event of events) allowance.bytes -= weightOf(event);
  if (allowance.bytes >= 0) return;
  throw new AuditError(
    'LIMIT_EXCEEDED',
    `These events hold more than the ${REQUEST_BYTES / 2 ** 20} MiB that one request may read. Ask for fewer events or fields.`,
  );
}
