import { AuditError } from '../../errors.js';
import type { Holding } from '../../fairness/memory.js';

export type { Page } from '../../store/search/collect/index.js';

/** How much text a request has read. All of its pages and lists draw on one. */
export interface Allowance {
  bytes: number;
  /** Where that is charged to the request's tenant. */
  readonly memory?: Holding | undefined;
}

/** Holds a default page of the largest events. */
const REQUEST_BYTES = 56 * 1024 * 1024;

export function spend(allowance: Allowance, bytes: number): void {
  if ((allowance.bytes += bytes) <= REQUEST_BYTES) return allowance.memory?.resize(allowance.bytes);
  throw new AuditError(
    'LIMIT_EXCEEDED',
    `These events hold more than the ${REQUEST_BYTES / 2 ** 20} MiB that one request may read. Ask for fewer events or fields.`,
  );
}
