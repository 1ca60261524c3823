import type { Socket } from 'node:net';
import pg from 'pg';
import type { Logger } from 'pino';
import { unavailable } from './errors.js';
import type { SearchPool } from './search-pool.js';
import { isWornOut, prepareSession, runOn, type Session } from './session.js';

export const WAIT_MS = 5000;
/** A server that has frozen, or been cut off, sends nothing at all. */
export const SILENCE_MS = 60_000;

/** A connection that is silent for `silenceMs` is cut. With 0, none is. */
export function openPool(options: pg.PoolConfig, logger: Logger, silenceMs: number): pg.Pool {
  async function onConnect(client: pg.ClientBase): Promise<void> {
    // The statement under way hears of the error too. An event with no listener would end the process.
    client.on('error', () => undefined);
    const socket = (client as Session).connection.stream as Socket;
    socket.setTimeout(silenceMs, () => socket.destroy());
    await prepareSession(client);
  }

  const pool = new pg.Pool({
    ...options,
    connectionTimeoutMillis: WAIT_MS,
    idleTimeoutMillis: SILENCE_MS / 2,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool awaits it; its types lag
    onConnect,
  });
  return pool.on('error', (error) => logger.debug({ reason: error.message }, 'An idle connection was lost'));
}

/** What Prisma's adapter is given as its one pool. It sends searches one way, and all else the other. */
export function poolForPrisma(main: pg.Pool, searches: SearchPool): pg.Pool {
  async function connect(): Promise<Lent> {
    const client = await main.connect().catch((error: unknown) => Promise.reject(unavailable(error)));
    return {
      query: (statement) => runOn(client, statement),
      release: (error) => client.release(error ?? isWornOut(client)),
      // The adapter listens only so that an error does not end the process, which `onConnect` has seen to.
      on: () => undefined,
      removeListener: () => undefined,
    };
  }

  async function query(statement: pg.QueryConfig): Promise<pg.QueryResult> {
    const client = await connect();
    return client.query(statement).finally(() => client.release());
  }

  return Object.assign(Object.create(main), {
    connect,
    query: (statement: pg.QueryConfig) => searches.take(statement) ?? query(statement),
  });
}

interface Lent {
  query(statement: pg.QueryConfig): Promise<pg.QueryResult>;
  release(error?: Error): void;
  on(): void;
  removeListener(): void;
}
