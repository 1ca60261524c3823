import type pg from 'pg';
import { Pool as ResourcePool, TimeoutError } from 'sequelize-pool';
import { type Client, openClient, socketOf } from './client.js';
import { unavailable } from './errors.js';
import type { Health } from './health.js';
import { openSession, type Session } from './session.js';

export interface Pool {
  borrow(): Promise<Borrowed>;
  close(): Promise<void>;
}

export interface Borrowed {
  readonly session: Session;
  release(reusable: boolean): void;
}

export const WAIT_MS = 5000;
/** A server that has frozen, or been cut off, sends nothing at all. */
export const SILENCE_MS = 60_000;

interface PoolOptions extends pg.ClientConfig {
  readonly connectionString: string;
  readonly max: number;
}

interface Pooled {
  readonly client: Client;
  readonly session: Session;
  /** The count of `Health.renewals` when it was made. */
  readonly renewals: number;
}

/**
 * A connection that is silent for `silenceMs` is cut. With 0, none is. The driver's own pool would not do: it
 * connects to one host in one way.
 */
export function openPool(
  { connectionString, max, ...own }: PoolOptions,
  health: Health,
  silenceMs: number,
): Pool {
  let closing = false;
  const pool: ResourcePool<Pooled> = new ResourcePool({
    create,
    validate: ({ renewals }) => renewals === health.renewals(),
    destroy: ({ client }) => void client.end(),
    min: 0,
    max,
    acquireTimeoutMillis: WAIT_MS,
    idleTimeoutMillis: SILENCE_MS / 2,
  });

  /** A new connection may lead to another server than the last, so it is inspected before its first use. */
  async function create(): Promise<Pooled> {
    const client = await openClient(connectionString, WAIT_MS, own).catch((error: unknown) => {
      throw unavailable(error);
    });
    const socket = socketOf(client).setTimeout(SILENCE_MS, () => socket.destroy());
    try {
      const session = await openSession(client);
      await health.inspect(session);
      socket.setTimeout(silenceMs);
      const pooled = { client, session, renewals: health.renewals() };
      client.once('error', () => void pool.destroy(pooled));
      return pooled;
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }

  return {
    async borrow() {
      const pooled = await pool.acquire().catch((error: unknown) => {
        throw error instanceof TimeoutError || closing ? unavailable(error) : error;
      });
      const { session } = pooled;
      return {
        session,
        release: (reusable) =>
          reusable && !session.isWornOut() ? pool.release(pooled) : void pool.destroy(pooled),
      };
    },
    async close() {
      closing = true;
      await pool.drain();
      await pool.destroyAllNow();
    },
  };
}
