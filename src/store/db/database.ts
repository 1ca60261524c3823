import pg from 'pg';
import type { Logger } from 'pino';
import { createFairness, type Fairness } from '../../fairness/index.js';
import type { Slots } from '../../fairness/slots.js';
import { shareCurrentRun } from '../../share-runs.js';
import type { Prisma } from '../generated/client.js';
import { channelTo, inEpoch, type Run } from './channel.js';
import { type Clock, createClock } from './clock.js';
import { createHealth, type Health } from './health.js';
import { openPool, SILENCE_MS } from './pool.js';
import { modelsOn } from './prisma-adapter.js';
import { createSearchPool, type SearchLimits } from './search-pool.js';
import { hasFixedPlan, type Sql, sql } from './sql.js';
import { createTransactions } from './transactions.js';

export interface Statements {
  query<Row>(statement: Sql): Promise<Row[]>;
  /** Gives the number of rows changed. */
  execute(statement: Sql): Promise<number>;
}

export interface Transaction extends Statements {
  readonly prisma: Prisma.TransactionClient;
}

/**
 * Every failure that a retry may cure leaves as an `UNAVAILABLE` error.
 *
 * An epoch is a stretch of time in which the database only moved forward. A new one begins when the server is
 * restarted or replaced, or a log is found to have lost events. Nothing that was read in one holds in the next.
 */
export interface Database extends Transaction, Pick<Health, 'epoch' | 'newEpoch' | 'onEpoch' | 'isWritable'> {
  readonly url: string;
  readonly clock: Clock;
  /** How many there are for searches. */
  readonly connections: number;
  /** Runs on connections of its own, so that slow searches cannot starve appends, and can be given up. */
  search<Row>(statement: Sql, limits: SearchLimits): Promise<Row[]>;
  /** Wraps the other statements that a tenant can cause many of, so that they leave connections for appends. Never nest it. */
  readonly inTurn: Slots['run'];
  transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T>;
  /** The same database, whose SQL statements and transactions fail once this epoch is over. */
  pinned(epoch: number): Database;
  /** Whether this is a Citus coordinator. */
  isDistributed(): Promise<boolean>;
  /** How many statements have been sent, apart from `BEGIN`, `COMMIT` and checks of the database's health. */
  statements(): number;
  /** Rejects, with the reason, unless events can be stored. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

export interface DatabaseOptions {
  url: string;
  logger: Logger;
  /** For searches. As many again serve appends and everything else. */
  connections?: number | undefined;
  fairness?: Fairness;
}

const CHECK_MS = 5000;
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, BigInt);

export function openDatabase({
  url,
  logger,
  connections = 10,
  fairness = createFairness(logger),
}: DatabaseOptions): Database {
  const clock = createClock(logger);
  const health = createHealth(logger, clock);
  const options = { connectionString: url, max: connections, application_name: 'auditql', types };
  const searches = createSearchPool(
    openPool(options, health, 0),
    fairness.connections('SEARCH_CONNECTIONS', connections),
  );
  const main = openPool(options, health, SILENCE_MS);
  const transact = createTransactions();
  let statements = 0;
  let distributed: boolean | undefined;
  let pinned: { epoch: number; database: Database } | undefined;
  health.onEpoch(() => (distributed = undefined));
  const count = (): void => void (statements += 1);

  function through(epoch?: number): Pick<Database, 'query' | 'execute' | 'transaction'> {
    const channel = channelTo(main, health, count, epoch);
    return {
      ...statementsOn(channel.run),
      transaction: (work) =>
        transact(channel, (run, models) =>
          work({
            ...statementsOn(run),
            get prisma() {
              return models();
            },
          }),
        ),
    };
  }

  /** Checks that overlap share one, so that nobody can fill the pool with them. */
  const ping = shareCurrentRun(async () => {
    try {
      const { session, release } = await main.borrow();
      let passed = false;
      await health
        .check(session)
        .then(() => (passed = true))
        .finally(() => release(passed));
    } catch (error) {
      throw health.explain(error);
    }
  });
  const checks = setInterval(() => void ping().catch(() => undefined), CHECK_MS).unref();

  const database: Database = {
    ...through(),
    url,
    clock,
    connections,
    inTurn: fairness.connections('DATABASE_CONNECTIONS', Math.ceil(connections / 2)).run,
    prisma: modelsOn(channelTo(main, health, count)),
    epoch: health.epoch,
    newEpoch: health.newEpoch,
    onEpoch: health.onEpoch,
    isWritable: health.isWritable,
    search: <Row>(statement: Sql, limits: SearchLimits) =>
      searches
        .run(limits, (session) => {
          count();
          return inEpoch(session, health, limits.epoch, () =>
            statementsOn(session.run).query<Row>(statement),
          );
        })
        .catch((error: unknown) => Promise.reject(health.explain(error, true))),
    pinned(epoch) {
      if (pinned?.epoch !== epoch) {
        const search: Database['search'] = (statement, limits) =>
          database.search(statement, { ...limits, epoch });
        pinned = { epoch, database: { ...database, ...through(epoch), search } };
      }
      return pinned.database;
    },
    async isDistributed() {
      distributed ??=
        (await database.query(sql`SELECT FROM pg_extension WHERE extname = 'citus'`)).length > 0;
      return distributed;
    },
    statements: () => statements,
    ping,
    async close() {
      clearInterval(checks);
      await Promise.all([searches.close(), main.close()]);
    },
  };
  return database;
}

function statementsOn(run: Run): Statements {
  const send = (statement: Sql): Promise<pg.QueryResult> =>
    run({ text: statement.text, values: statement.values }, hasFixedPlan(statement));
  return {
    query: async (statement) => (await send(statement)).rows,
    execute: async (statement) => (await send(statement)).rowCount ?? 0,
  };
}
