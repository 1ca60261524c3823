import type pg from 'pg';
import { SERIALIZATION_FAILURE, sqlStateOf, unavailable } from './errors.js';
import type { Health } from './health.js';
import type { Pool } from './pool.js';
import type { Session } from './session.js';

export type Run = (statement: pg.QueryConfig, prepare?: boolean) => Promise<pg.QueryResult>;

/** Where statements go: to a pool, or into one transaction. */
export interface Channel {
  readonly run: Run;
  begin(): Promise<OpenTransaction>;
}

export interface OpenTransaction {
  readonly run: Run;
  commit(): Promise<void>;
  rollback(): Promise<void>;
}

const MAX_ATTEMPTS = 10;

/** Sends statements to a pool. With an epoch, only for as long as that one lasts. */
export function channelTo(pool: Pool, health: Health, count: () => void, epoch?: number): Channel {
  function rethrow(error: unknown): never {
    throw health.explain(error);
  }

  const run: Run = async (statement, prepare) => {
    for (let attempt = 1; ; attempt++) {
      const { session, release } = await pool.borrow().catch(rethrow);
      let reusable = true;
      try {
        count();
        return await inEpoch(session, health, epoch, () => session.run(statement, prepare));
      } catch (error) {
        reusable = leavesSessionWhole(error);
        // Behind a pooler, a statement by itself runs at the database's own isolation level.
        if (sqlStateOf(error) !== SERIALIZATION_FAILURE || attempt === MAX_ATTEMPTS) rethrow(error);
      } finally {
        release(reusable);
      }
    }
  };

  async function begin(): Promise<OpenTransaction> {
    const { session, release } = await pool.borrow().catch(rethrow);
    let open = true;

    async function end(text: string): Promise<void> {
      if (!open) return;
      open = false;
      const { command } = await session.run({ text }).catch((error: unknown) => {
        release(false);
        throw error;
      });
      release(true);
      if (command !== text) throw new Error('A statement of the transaction failed, so it was rolled back.');
    }

    const tx: OpenTransaction = {
      async run(statement, prepare) {
        if (!open) throw new Error('The transaction has ended.');
        count();
        return session.run(statement, prepare).catch(rethrow);
      },
      // However a commit fails, it may have gone through, so no such failure looks like a refusal.
      commit: () => end('COMMIT').catch((error: unknown) => rethrow(unavailable(error))),
      rollback: () => end('ROLLBACK').catch(() => undefined),
    };
    try {
      await session.run({ text: 'BEGIN ISOLATION LEVEL READ COMMITTED' });
      await checkEpoch(session, health, epoch);
    } catch (error) {
      await tx.rollback();
      rethrow(error);
    }
    return tx;
  }

  return { run, begin };
}

/** Runs a statement that belongs to an epoch, if it has one. Its result counts only if the epoch outlasts it. */
export async function inEpoch<T>(
  session: Session,
  health: Health,
  epoch: number | undefined,
  send: () => Promise<T>,
): Promise<T> {
  if (epoch === undefined) return send();
  await checkEpoch(session, health, epoch);
  const result = await send();
  if (epoch !== health.epoch()) throw unavailable(undefined, 'DATABASE_CHANGED');
  return result;
}

async function checkEpoch(session: Session, health: Health, epoch: number | undefined): Promise<void> {
  if (epoch === undefined) return;
  // A pooler keeps our connection open while its server is replaced.
  if (!session.isOwn) await health.inspect(session);
  if (epoch !== health.epoch()) throw unavailable(undefined, 'DATABASE_CHANGED');
}

/** The pool notices a lost connection by itself, but not one that the server is only about to close. */
function leavesSessionWhole(error: unknown): boolean {
  return !/^(08|57P|25P03)/.test(sqlStateOf(error) ?? '');
}
