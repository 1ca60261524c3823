import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import type { Logger } from 'pino';
import { connect } from './connect.js';
import { openCluster } from './embedded-cluster.js';

/** A killed owner's lock goes when PostgreSQL notices the closed socket, which takes a moment. */
const LOCK_WAIT = '2s';
const LOCK_NOT_AVAILABLE = '55P03';

export interface EmbeddedOptions {
  readonly folder: string;
  readonly password: string;
  readonly logger: Logger;
}

export interface Embedded {
  readonly url: string;
  /** False when another process runs this database. That one then keeps it up and stops it. */
  readonly owned: boolean;
  close(): Promise<void>;
}

/**
 * Starts the PostgreSQL in `folder`, or takes over one that a killed process left running, and starts it
 * again whenever it dies. Its owner is whoever holds an advisory lock in it, because that lock, unlike a
 * file, cannot outlive its holder.
 */
export async function openEmbedded({ folder, password, logger }: EmbeddedOptions): Promise<Embedded> {
  const cluster = await openCluster(folder, password);
  const url = await cluster.start();
  const first = await takeLock(url);
  if (!first) return { url, owned: false, close: async () => {} };

  let closing = false;
  let holder: pg.Client | undefined;
  let reviving: Promise<void> | undefined;

  function hold(client: pg.Client): void {
    holder = client.once('end', () => {
      if (!closing) reviving = revive();
    });
  }

  async function revive(): Promise<void> {
    logger.warn('The embedded PostgreSQL went away; starting it again');
    while (!closing) {
      try {
        const client = await takeLock(await cluster.start());
        if (client) return hold(client);
      } catch (error) {
        logger.error({ err: error }, 'The embedded PostgreSQL is not back yet');
      }
      await sleep(500);
    }
  }

  hold(first);
  process.on('exit', cluster.interrupt);
  return {
    url,
    owned: true,
    async close() {
      closing = true;
      await reviving;
      await cluster.stop();
      process.off('exit', cluster.interrupt);
      await holder?.end();
    },
  };
}

async function takeLock(url: string): Promise<pg.Client | undefined> {
  const client = await connect(url);
  try {
    await client.query(`SET lock_timeout = '${LOCK_WAIT}'`);
    await client.query(`SELECT pg_advisory_lock(hashtextextended('auditql.owner', 0))`);
    return client;
  } catch (error) {
    await client.end();
    if ((error as pg.DatabaseError).code === LOCK_NOT_AVAILABLE) return undefined;
    throw error;
  }
}
