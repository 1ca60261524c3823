import { type Caller } from '../../auth/caller.js';
import { SYSTEM_LOG } from '../../names.js';
import type { Database, Transaction } from '../../store/db/database.js';
import { commitWithin } from '../append/commit.js';
import { type Drafts, prepareEvents } from '../append/prepare-events.js';
import type { AppendQueue, OnCommit } from '../append/queue.js';
import type { Log } from '../event.js';
import type { Catalog } from './catalog.js';

export interface Act {
  /** Such as `log.create`. */
  readonly action: string;
  readonly target: string;
  readonly message: string;
  /** Objects are stored as canonical JSON. */
  readonly old?: unknown;
  readonly new?: unknown;
}

export interface SystemLog {
  /** Runs `work` in a transaction, which also writes what it records: both are stored, or neither. */
  act<T>(caller: Caller, work: (tx: Transaction, record: (act: Act) => void) => Promise<T>): Promise<T>;
  /** For an act that changes nothing in the database. */
  record(caller: Caller, act: Act): Promise<void>;
}

export function createSystemLog(
  db: Database,
  catalog: Catalog,
  queue: AppendQueue,
  committed: OnCommit,
): SystemLog {
  const system = async (): Promise<Log> => (await catalog.latest({ name: SYSTEM_LOG })).log;

  return {
    async act(caller, work) {
      const log = await system();
      const acts: Act[] = [];
      const result = await db.pinned(log.epoch).transaction(async (tx) => {
        const done = await work(tx, (act) => acts.push(act));
        if (acts.length > 0) await commitWithin(tx, log, await draftsOf(log, caller, acts), db.clock);
        return done;
      });
      committed(log.id, acts.length);
      return result;
    },
    async record(caller, act) {
      await catalog.retrying(await system(), async (log) =>
        queue.append(log, await draftsOf(log, caller, [act])),
      );
    },
  };
}

export function draftsOf(log: Log, caller: Caller, acts: readonly Act[]): Promise<Drafts> {
  const who = { actor: caller.subject, source: caller.keyId ?? 'jwt', status: 'success' };
  return prepareEvents(
    log,
    acts.map((act) => ({ fields: { ...act, ...who } })),
  );
}
