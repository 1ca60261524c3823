import { AuditError } from '../errors.js';
import { isTurnOver, mustQueue, nextTurn, TURN_MS } from './event-loop.js';
import type { Tenant } from './tenant.js';

/** Whose work it is, and when to give it up. */
export interface WorkLimits {
  readonly tenant: Tenant;
  readonly signal?: AbortSignal | undefined;
  /** In milliseconds since 1970. */
  readonly deadline?: number | undefined;
}

/**
 * One search, append or other job. Whatever computes for long must give way as it goes:
 *
 *     for (const value of values) {
 *       if (work.isDue(value.length)) await work.giveWay();
 *       test(value);
 *     }
 *
 * Before one long step that cannot be split, call `giveWay` whatever `isDue` says. The step then has a turn to itself.
 */
export interface Work extends WorkLimits {
  /**
   * Whether it is time to give way. `steps` is about how many characters or values have been handled since the
   * last call, and spares a tight loop most readings of the clock. Without it the clock is always read.
   */
  readonly isDue: (steps?: number) => boolean;
  /** Resolves at the tenant's next turn on the event loop. Rejects if the work is to be given up by then. */
  readonly giveWay: () => Promise<void>;
  /** Both in one, for a loop whose steps are long enough to afford an `await` each. */
  readonly pace: (steps?: number) => Promise<void> | undefined;
  /** As `pace`, for work that has just arrived. It goes behind what its tenant already has waiting. */
  readonly begin: () => Promise<void> | undefined;
}

/** Receiving requests and sending events have longer turns, because their writes to sockets gain from being together. */
export const LONG_TURN_MS = 2;
/** The reason for aborting work that nobody waits for. One serves all, since making it is slow. */
export const ABANDONED = new DOMException('The operation was abandoned.', 'AbortError');
const STEPS_A_READING = 1024;

export function startWork({ tenant, signal, deadline }: WorkLimits, turnMs = TURN_MS): Work {
  let unread = 0;

  function isDue(steps = STEPS_A_READING): boolean {
    if ((unread += steps) < STEPS_A_READING) return false;
    unread = 0;
    return isTurnOver(tenant, turnMs);
  }

  async function giveWay(): Promise<void> {
    await nextTurn(tenant);
    const reason = reasonToStop({ signal, deadline });
    if (reason) throw reason;
  }

  return {
    tenant,
    signal,
    deadline,
    isDue,
    giveWay,
    pace: (steps) => (isDue(steps) ? giveWay() : undefined),
    begin: () => (mustQueue(tenant, turnMs) ? giveWay() : undefined),
  };
}

export function reasonToStop({
  signal,
  deadline = Infinity,
}: Omit<WorkLimits, 'tenant'>): AuditError | undefined {
  if (signal?.aborted) {
    return signal.reason instanceof AuditError
      ? signal.reason
      : new AuditError('UNAVAILABLE', 'The search was abandoned.');
  }
  if (Date.now() <= deadline) return undefined;
  return new AuditError(
    'LIMIT_EXCEEDED',
    'The search passed the time limit and was stopped. Narrow it with a time window, a field or a longer term.',
  );
}
