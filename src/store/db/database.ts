import { PrismaPg } from '@prisma/adapter-pg';
import type { Logger } from 'pino';
import { withMarks } from './bulky-values.js';
import { type Prisma, PrismaClient } from '../generated/client.js';
import { explainFailure } from './errors.js';
import { openPool, poolForPrisma, SILENCE_MS, WAIT_MS } from './pools.js';
import { createSearchPool, type Patience } from './search-pool.js';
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

export function openDatabase({ url, logger, connections = 10 }: DatabaseOptions): Database {
  const options = { connectionString: url, max: connections, application_name: 'auditql' };
  const searches = createSearchPool(openPool(options, logger, 0));
  const main = openPool(options, logger, SILENCE_MS);

  const client = new PrismaClient({
    adapter: new PrismaPg(poolForPrisma(main, searches), { schema: 'auditql' }),
    // Any other format captures a stack for every statement.
    errorFormat: 'minimal',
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
      query: <Row>(statement: Sql) => withMarks(statement, (marked) => send(prisma.$queryRaw<Row[]>(marked))),
      execute: (statement) => withMarks(statement, (marked) => send(prisma.$executeRaw(marked))),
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

function rethrow(error: unknown): never {
  throw explainFailure(error);
}
