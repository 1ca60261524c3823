import type { Audit } from '../audit/index.js';
import { type Allowance, newAllowance } from '../audit/search/page.js';
import type { Caller } from '../auth/caller.js';
import { AuditError } from '../errors.js';
import { LIMITS } from '../limits.js';

/** One operation's state. Each event of a subscription has its own. */
export interface Context {
  readonly audit: Audit;
  readonly caller: Caller;
  /** Fires when the client has left. */
  readonly signal: AbortSignal | undefined;
  readonly allowance: Allowance;
  searches: number;
}

export function createContext(audit: Audit, caller: Caller | null, signal?: AbortSignal): Context {
  const context = { audit, caller: caller!, signal, allowance: newAllowance(), searches: 0 };
  // Introspection runs with no caller. Should any other resolver ever be reached so, it fails closed.
  return caller ? context : Object.defineProperty(context, 'caller', { get: refuse, enumerable: false });
}

/** Counts one search, count, facet or histogram against the request's limit. */
export function countSearch(context: Context): void {
  if (++context.searches <= LIMITS.searchesPerRequest) return;
  throw new AuditError(
    'LIMIT_EXCEEDED',
    `One request may hold ${LIMITS.searchesPerRequest} searches, counts, facets and histograms. Split it up.`,
  );
}

function refuse(): never {
  throw new AuditError('UNAUTHENTICATED', 'Send a credential as "Authorization: Bearer …".');
}
