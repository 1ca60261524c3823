import type { Audit } from '../audit/index.js';
import type { Allowance } from '../audit/search/page.js';
import type { Caller } from '../auth/caller.js';
import { AuditError } from '../errors.js';
import type { Holding } from '../fairness/memory.js';
import { LIMITS } from '../limits.js';

/** What a request has used of its limits. The operations of a batch share one, and each event of a tail has its own. */
export interface Usage {
  readonly allowance: Allowance;
  searches: number;
  cost: number;
  resultBytes: number;
  /** The text of the events whose envelopes or hashes it has asked for. */
  hashedBytes: number;
  /** What a subscription's request goes on holding. */
  requestBytes: number;
}

export interface Context {
  readonly audit: Audit;
  readonly caller: Caller;
  /** Fires when the client has left. */
  readonly signal: AbortSignal;
  readonly usage: Usage;
}

/** `memory` is where what it reads is charged. */
export function newUsage(memory?: Holding): Usage {
  return {
    allowance: { bytes: 0, memory },
    searches: 0,
    cost: 0,
    resultBytes: 0,
    hashedBytes: 0,
    requestBytes: 0,
  };
}

/** Counts one search, count, facet or histogram against the request's limit. */
export function countSearch(context: Context): void {
  if (++context.usage.searches <= LIMITS.searchesPerRequest) return;
  throw new AuditError(
    'LIMIT_EXCEEDED',
    `One request may hold ${LIMITS.searchesPerRequest} searches, counts, facets and histograms. Split it up.`,
  );
}
