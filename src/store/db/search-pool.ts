import { overloaded, AuditError } from '../../errors.js';
import type { Pool } from './pool.js';
import type { Session } from './session.js';

/** When to give a search up. */
export interface Patience {
  readonly signal?: AbortSignal | undefined;
  /** In milliseconds since 1970. */
  readonly deadline: number;
  /** As for `Database.pinned`. */
  readonly epoch?: number | undefined;
}

export interface SearchPool {
  /** Rejects as soon as patience runs out, and cancels whatever `work` has sent. */
  run<T>(patience: Patience, work: (session: Session) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

interface Running {
  readonly patience: Patience;
  readonly reject: (error: AuditError) => void;
  session?: Session | undefined;
  givenUpAt?: number;
}

const MAX_WAITING = 1000;
const CHECK_MS = 100;
const CANCEL_GRACE_MS = 5000;

export function createSearchPool(pool: Pool): SearchPool {
  const running = new Set<Running>();

  // A cancel request that arrives between two protocol messages is lost, so it is sent until it works.
  const watchdog = setInterval(() => {
    for (const search of running) {
      const reason = reasonToStop(search.patience);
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
    run(patience, work) {
      return new Promise((resolve, reject) => {
        const reason = reasonToStop(patience);
        if (reason) throw reason;
        if (pool.waiting() >= MAX_WAITING) throw overloaded('Too many searches are waiting.');
        const search = { patience, reject };
        running.add(search);
        void execute(search, work)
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

function reasonToStop({ signal, deadline }: Patience): AuditError | undefined {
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
