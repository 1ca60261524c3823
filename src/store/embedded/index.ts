import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import type { Logger } from 'pino';
import { connect } from '../db/connect.js';
import { openCluster, type Cluster } from './cluster.js';
import { LOCK_NOT_AVAILABLE } from '../db/errors.js';
import { NO_VARIABLES } from '../db/url-parameters.js';

/** A killed owner's lock goes when PostgreSQL notices the closed socket, which takes a moment. */
const LOCK_WAIT = '2s';
const WRONG_PASSWORD = '28P01';
const REST_MS = 250;
const MAX_ATTEMPTS = 120;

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
  const { url, client: first } = await claim(cluster);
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
        const { client } = await claim(cluster);
        if (client) return hold(client);
      } catch (error) {
        logger.error({ err: error }, 'The embedded PostgreSQL is not back yet');
      }
      await sleep(REST_MS);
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

/** A server that is found running may be recovering from a crash, or about to be stopped by its last owner. */
async function claim(cluster: Cluster): Promise<{ url: string; client: pg.Client | undefined }> {
  for (let attempt = 1; ; attempt++) {
    // The PG* variables are meant for another server.
    const url = `${await cluster.start()}?sslmode=disable&${NO_VARIABLES}`;
    try {
      return { url, client: await takeLock(url) };
    } catch (error) {
      const refused = ((error as Error).cause as pg.DatabaseError | undefined)?.code === WRONG_PASSWORD;
      if (refused || attempt === MAX_ATTEMPTS) throw error;
      await sleep(REST_MS);
    }
  }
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
