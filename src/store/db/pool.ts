import pg from 'pg';
import { unavailable } from './errors.js';
import type { Health } from './health.js';
import { openSession, type Session, socketOf } from './session.js';
import { UrlClient } from './url-client.js';

export interface Pool {
  borrow(): Promise<Borrowed>;
  waiting(): number;
  close(): Promise<void>;
}

export interface Borrowed {
  readonly session: Session;
  release(reusable: boolean): void;
}

export const WAIT_MS = 5000;
/** A server that has frozen, or been cut off, sends nothing at all. */
export const SILENCE_MS = 60_000;

/** A connection that is silent for `silenceMs` is cut. With 0, none is. */
export function openPool(options: pg.PoolConfig, health: Health, silenceMs: number): Pool {
  const sessions = new WeakMap<UrlClient, { session: Session; renewals: number }>();
  const pool = new pg.Pool({
    ...options,
    Client: UrlClient,
    connectionTimeoutMillis: WAIT_MS,
    idleTimeoutMillis: SILENCE_MS / 2,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  });
  // The pool drops an idle connection that is lost. An event with no listener would end the process.
  pool.on('error', () => undefined);

  /** A new connection may lead to another server than the last, so it is inspected before its first use. */
  async function admit(client: UrlClient): Promise<{ session: Session; renewals: number }> {
    const socket = socketOf(client).setTimeout(SILENCE_MS, () => socket.destroy());
    const session = await openSession(client);
    await health.inspect(session);
    socket.setTimeout(silenceMs);
    sessions.set(client, { session, renewals: health.renewals() });
    return sessions.get(client)!;
  }

  return {
    async borrow() {
      for (;;) {
        const client = (await pool.connect().catch((error: unknown) => {
          throw unavailable(error);
        })) as pg.PoolClient & UrlClient;
        const { session, renewals } =
          sessions.get(client) ??
          (await admit(client).catch((error: unknown) => {
            client.release(true);
            throw error;
          }));
        const release = (reusable: boolean): void => client.release(!reusable || session.isWornOut());
        if (renewals === health.renewals()) return { session, release };
        release(false);
      }
    },
    waiting: () => pool.waitingCount,
    close: () => pool.end(),
  };
}
