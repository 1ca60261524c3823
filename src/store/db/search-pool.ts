import type pg from 'pg';
import { overloaded, AuditError } from '../../errors.js';
import { unavailable } from './errors.js';
import { cancelStatement, isWornOut, runOn, type Session } from './session.js';

/** When to give a search up. */
export interface Patience {
  readonly signal?: AbortSignal | undefined;
  /** In milliseconds since 1970. */
  readonly deadline: number;
}

export interface SearchPool {
  /**
   * Prisma can neither choose a pool for a statement nor cancel one. So `send` is given a comment to put
   * before its SQL, and `take` knows the statement by that comment when Prisma hands it to the driver.
   */
  run<T>(patience: Patience, send: (ticket: string) => Promise<T>): Promise<T>;
  take(statement: pg.QueryConfig): Promise<pg.QueryResult> | undefined;
  close(): Promise<void>;
}

interface Running {
  readonly patience: Patience;
  readonly reject: (error: AuditError) => void;
  session?: Session | undefined;
  givenUpAt?: number;
}

const TICKET = /^\/\*search (\d+)\*\//;
const MAX_WAITING = 1000;
const CHECK_MS = 100;
const CANCEL_GRACE_MS = 5000;

export function createSearchPool(pool: pg.Pool): SearchPool {
  const running = new Map<number, Running>();
  let tickets = 0;

  // A cancel request that arrives between two protocol messages is lost, so it is sent until it works.
  const watchdog = setInterval(() => {
    for (const search of running.values()) {
      const reason = reasonToStop(search.patience);
      if (!reason) continue;
      search.givenUpAt ??= Date.now();
      search.reject(reason);
      if (!search.session) continue;
      if (Date.now() - search.givenUpAt < CANCEL_GRACE_MS) cancelStatement(search.session);
      else search.session.connection.stream.destroy();
    }
  }, CHECK_MS).unref();

  async function execute(search: Running, statement: pg.QueryConfig): Promise<pg.QueryResult> {
    const session = (await pool.connect().catch((error: unknown) => {
      throw unavailable(error);
    })) as Session;
    let reusable = true;
    try {
      if (search.givenUpAt) throw new Error('The search was given up while it waited.');
      search.session = session;
      reusable = false;
      const result = await runOn(session, statement);
      // A cancel request still on its way must not hit the connection's next statement.
      reusable = !search.givenUpAt && !isWornOut(session);
      return result;
    } finally {
      search.session = undefined;
      session.release(!reusable);
    }
  }

  return {
    run(patience, send) {
      return new Promise((resolve, reject) => {
        const reason = reasonToStop(patience);
        if (reason) throw reason;
        if (pool.waitingCount >= MAX_WAITING) throw overloaded('Too many searches are waiting.');
        const ticket = ++tickets;
        running.set(ticket, { patience, reject });
        void send(`/*search ${ticket}*/`)
          .then(resolve, reject)
          .then(() => running.delete(ticket));
      });
    },

    take(statement) {
      const ticket = TICKET.exec(statement.text);
      const search = ticket && running.get(Number(ticket[1]));
      return search
        ? execute(search, { ...statement, text: statement.text.slice(ticket[0].length) })
        : undefined;
    },

    async close() {
      for (const { session } of running.values()) if (session) cancelStatement(session);
      await pool.end();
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
