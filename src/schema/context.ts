import type { Audit } from '../audit/index.js';
import { type Allowance, newAllowance } from '../audit/search/page.js';
import type { Caller } from '../auth/caller.js';
import { AuditError } from '../errors.js';
import { LIMITS } from '../limits.js';

/** What a request has used of its limits. The operations of a batch share one, and each event of a tail has its own. */
export interface Usage {
  readonly allowance: Allowance;
  searches: number;
  cost: number;
  resultBytes: number;
}

export interface Context {
  readonly audit: Audit;
  readonly caller: Caller;
  /** Fires when the client has left. */
  readonly signal: AbortSignal;
  readonly usage: Usage;
}

export function newUsage(): Usage {
  return { allowance: newAllowance(), searches: 0, cost: 0, resultBytes: 0 };
}

/** Counts one search, count, facet or histogram against the request's limit. */
export function countSearch(context: Context): void {
  if (++context.usage.searches <= LIMITS.searchesPerRequest) return;
  throw new AuditError(
    'LIMIT_EXCEEDED',
    `One request may hold ${LIMITS.searchesPerRequest} searches, counts, facets and histograms. Split it up.`,
  );
}
