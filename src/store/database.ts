import type { Socket } from 'node:net';
import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import type { Logger } from 'pino';
import { type Prisma, PrismaClient } from './generated/client.js';
import { explainFailure, unavailable } from './outage.js';
import { createSearchPool, type Patience } from './search-pool.js';
import { prepareSession, type Session } from './session.js';
import { type Sql, sql, raw } from './sql.js';

export interface Statements {
  query<Row>(statement: Sql): Promise<Row[]>;
  /** Gives the number of rows changed. */
  execute(statement: Sql): Promise<number>;
}

export interface Transaction extends Statements {
  readonly prisma: Prisma.TransactionClient;
}

/** Every failure that a retry may cure leaves as an `UNAVAILABLE` error. */
export interface Database extends Transaction {
  readonly url: string;
  /** Runs on connections of its own, so that slow searches cannot starve appends, and can be given up. */
  search<Row>(statement: Sql, patience: Patience): Promise<Row[]>;
  transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T>;
  /** Whether this is a Citus coordinator. */
  isDistributed(): Promise<boolean>;
  /** How many statements have been sent, apart from `BEGIN` and `COMMIT`. */
  statements(): number;
  ping(): Promise<void>;
  close(): Promise<void>;
}

export interface DatabaseOptions {
  url: string;
  logger: Logger;
  /** For searches. As many again serve appends and everything else. */
  connections?: number | undefined;
}

const WAIT_MS = 5000;
/** A server that has frozen, or been cut off, sends nothing at all. */
const SILENCE_MS = 60_000;

export function openDatabase({ url, logger, connections = 10 }: DatabaseOptions): Database {
  const options = { connectionString: url, max: connections, application_name: 'auditql' };
  const searches = createSearchPool(openPool(options, logger, 0));
  const main = openPool(options, logger, SILENCE_MS);

  // Prisma is given one pool. It passes searches on to the other.
  const connect = main.connect.bind(main) as () => Promise<pg.PoolClient>;
  const query = async (statement: pg.QueryConfig): Promise<pg.QueryResult> => {
    const client = await front.connect();
    return client.query(statement).finally(() => client.release());
  };
  const front: pg.Pool = Object.assign(Object.create(main), {
    connect: () => connect().catch((error: unknown) => Promise.reject(unavailable(error))),
    query: (statement: pg.QueryConfig) => searches.take(statement) ?? query(statement),
  });

  const client = new PrismaClient({
    adapter: new PrismaPg(front, { schema: 'auditql' }),
    transactionOptions: { maxWait: 2 * WAIT_MS, timeout: 2 * SILENCE_MS },
  });
  let statements = 0;
  let distributed: boolean | undefined;

  function send<T>(statement: Promise<T>): Promise<T> {
    statements += 1;
    return statement.catch(rethrow);
  }

  function statementsOn(prisma: Prisma.TransactionClient): Statements {
    return {
      query: <Row>(statement: Sql) => send(prisma.$queryRaw<Row[]>(statement)),
      execute: (statement) => send(prisma.$executeRaw(statement)),
    };
  }

  const direct = statementsOn(client);
  const models = client.$extends({
    query: { $allModels: { $allOperations: ({ args, query }) => send(query(args)) } },
  });

  return {
    ...direct,
    url,
    prisma: models as unknown as Prisma.TransactionClient,
    search: (statement, patience) =>
      searches.run(patience, (ticket) => direct.query(sql`${raw(ticket)}${statement}`)),
    transaction: (work) =>
      client.$transaction((prisma) => work({ ...statementsOn(prisma), prisma })).catch(rethrow),
    async isDistributed() {
      distributed ??=
        (await direct.query(sql`SELECT 1 FROM pg_extension WHERE extname = 'citus'`)).length > 0;
      return distributed;
    },
    statements: () => statements,
    async ping() {
      await direct.query(sql`SELECT 1`);
    },
    async close() {
      await client.$disconnect();
      await Promise.all([searches.close(), main.end()]);
    },
  };
}

function openPool(options: pg.PoolConfig, logger: Logger, silenceMs: number): pg.Pool {
  const pool = new pg.Pool({
    ...options,
    connectionTimeoutMillis: WAIT_MS,
    idleTimeoutMillis: SILENCE_MS / 2,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    onConnect: async (client) => {
      // The statement under way hears of the error too. An event with no listener would end the process.
      client.on('error', () => undefined);
      const socket = (client as Session).connection.stream as Socket;
      socket.setTimeout(silenceMs, () => socket.destroy());
      await prepareSession(client);
    },
  });
  return pool.on('error', (error) => logger.debug({ reason: error.message }, 'An idle connection was lost'));
}

function rethrow(error: unknown): never {
  throw explainFailure(error);
}
