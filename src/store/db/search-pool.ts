import type { AuditError } from '../../errors.js';
import { hasCompany, isTurnOver, nextTurn } from '../../fairness/event-loop.js';
import type { Slots } from '../../fairness/slots.js';
import { LONG_TURN_MS, reasonToStop, type WorkLimits } from '../../fairness/work.js';
import type { Pool } from './pool.js';
import type { Session } from './session.js';

export interface SearchLimits extends WorkLimits {
  /** As for `Database.pinned`. */
  readonly epoch?: number | undefined;
}

export interface SearchPool {
  /** Rejects as soon as a limit is passed, and cancels whatever `work` has sent. */
  run<T>(limits: SearchLimits, work: (session: Session) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

interface Running {
  readonly limits: SearchLimits;
  readonly reject: (error: AuditError) => void;
  session?: Session | undefined;
  givenUpAt?: number;
}

const CHECK_MS = 100;
const CANCEL_GRACE_MS = 5000;

export function createSearchPool(pool: Pool, slots: Slots): SearchPool {
  const running = new Set<Running>();

  // A cancel request that arrives between two protocol messages is lost, so it is sent until it works.
  const watchdog = setInterval(() => {
    for (const search of running) {
      const reason = reasonToStop(search.limits);
      if (!reason) continue;
      search.givenUpAt ??= performance.now();
      search.reject(reason);
      if (performance.now() - search.givenUpAt < CANCEL_GRACE_MS) search.session?.cancel();
      else search.session?.cut();
    }
  }, CHECK_MS).unref();

  async function execute<T>(search: Running, work: (session: Session) => Promise<T>): Promise<T> {
    const { session, release } = await pool.borrow();
    let reusable = true;
    try {
      if (search.givenUpAt) throw new Error('The search was given up while it waited.');
      search.session = session;
      reusable = false;
      const result = await work(session);
      // A cancel request still on its way must not hit the connection's next statement.
      reusable = !search.givenUpAt;
      return result;
    } finally {
      search.session = undefined;
      release(reusable);
    }
  }

  return {
    run(limits, work) {
      return new Promise((resolve, reject) => {
        const reason = reasonToStop(limits);
        if (reason) throw reason;
        const { tenant } = limits;
        const search = { limits, reject };
        running.add(search);
        void slots
          .run(tenant, () => execute(search, work))
          // On a busy loop, what the search does with its rows is done in a turn, and counted as its tenant's.
          .finally(() => hasCompany(tenant) && isTurnOver(tenant, LONG_TURN_MS) && nextTurn(tenant))
          .then(resolve, reject)
          .then(() => running.delete(search));
      });
    },

    async close() {
      for (const { session } of running) session?.cancel();
      await pool.close();
      clearInterval(watchdog);
    },
  };
}
