// What one gateway's tenants share, and what a tenant is told when it has had its share. docs/limits.md is the user's
// view of this. Time on the event loop is shared in work.ts, and is never refused.
import { getHeapStatistics } from 'node:v8';
import type { Logger } from 'pino';
import { AuditError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { type Budget, createBudget } from './memory.js';
import { createSlots, type Slots } from './slots.js';
import type { Tenant } from './tenant.js';

const MIB = 1024 * 1024;
const HEAP = getHeapStatistics().heap_size_limit;

/** Each has room for the largest thing of its kind. Parsed and encoded, a thing takes several times what it is charged. */
const BUDGETS = {
  REQUEST_MEMORY: { bytes: Math.max(HEAP / 16, 2.25 * LIMITS.bodyBytes), what: 'request bodies' },
  RESULT_MEMORY: { bytes: Math.max(HEAP / 7, 84 * MIB), what: 'results that are being read or sent' },
  APPEND_MEMORY: { bytes: 96 * MIB, what: 'events that wait to be stored' },
  TAIL_MEMORY: { bytes: HEAP / 4, what: 'sockets, tails and forwarders' },
};
const CONNECTIONS = { SEARCH_CONNECTIONS: 'searches', DATABASE_CONNECTIONS: 'lists and changes' };

/** An error has this as `extensions.limit`. */
export type Limit =
  keyof typeof BUDGETS | keyof typeof CONNECTIONS | 'REQUESTS_PER_SECOND' | 'SEARCHES_AT_ONCE' | 'TAILS';

export interface Refusals {
  readonly tenant: Tenant | 'others';
  readonly limit: Limit;
  count: number;
}

export interface Fairness {
  readonly memory: Readonly<Record<keyof typeof BUDGETS, Budget>>;
  connections(limit: keyof typeof CONNECTIONS, size: number): Slots;
  /** Notes that a tenant has met a limit, and gives the error to send it. */
  refuse(tenant: Tenant, limit: Limit, message: string, retryAfterMs: number): AuditError;
  /** Since the gateway started. */
  refusals(): Refusals[];
}

const WAIT_MS = 5000;
const RETRY_MS = 500;
/** Of the pairs of a tenant and a limit that are counted. Further tenants are counted together. */
const MAX_COUNTED = 200;
const LOG_EVERY_MS = 60_000;

export function createFairness(logger: Logger): Fairness {
  const counts = new Map<string, Refusals & { loggedAt: number }>();

  function note(tenant: Tenant, limit: Limit): void {
    const name = counts.size < MAX_COUNTED || counts.has(`${limit} ${tenant}`) ? tenant : 'others';
    const entry = counts.get(`${limit} ${name}`) ?? { tenant: name, limit, count: 0, loggedAt: -Infinity };
    counts.set(`${limit} ${name}`, entry);
    entry.count += 1;
    if (performance.now() - entry.loggedAt < LOG_EVERY_MS) return;
    entry.loggedAt = performance.now();
    logger.warn({ tenant, limit }, 'A tenant has met a limit, and was refused');
  }

  const overloaded = (limit: Limit, share: string) => (tenant: Tenant) => {
    note(tenant, limit);
    const message = `This tenant has used its share of the server's ${share}. Try again shortly.`;
    return new AuditError('UNAVAILABLE', message, { reason: 'OVERLOADED', limit, retryAfterMs: RETRY_MS });
  };
  const budgets = Object.entries(BUDGETS).map(([limit, { bytes, what }]) => [
    limit,
    createBudget(bytes, overloaded(limit as Limit, `${Math.round(bytes / MIB)} MiB for ${what}`)),
  ]);

  return {
    memory: Object.fromEntries(budgets) as Fairness['memory'],
    connections: (limit, size) =>
      createSlots(size, {
        waitMs: WAIT_MS,
        refuse: overloaded(limit, `${size} connections for ${CONNECTIONS[limit]}`),
      }),
    refuse(tenant, limit, message, retryAfterMs) {
      note(tenant, limit);
      return new AuditError('LIMIT_EXCEEDED', message, { reason: 'RATE_LIMITED', limit, retryAfterMs });
    },
    refusals: () => [...counts.values()],
  };
}
