import { type Caller, serverCaller } from '../../auth/caller.js';
import { tenantOf } from '../../auth/tenant.js';
import { AuditError } from '../../errors.js';
import { SYSTEM_LOG } from '../../names.js';
import { storable } from '../../query/text.js';
import type { Database, Transaction } from '../../store/db/database.js';
import { rereadLog } from '../../store/tables/logs.js';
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

/**
 * The one way to record an admin's act. It runs `work` in a transaction, which also writes what it records: both are
 * stored, or neither. Work that rests on earlier reads gives their `epoch`, and fails if the database has gone back since.
 */
export type RunAct = <T>(
  caller: Caller,
  work: (tx: Transaction, record: (act: Act) => void) => Promise<T>,
  epoch?: number,
) => Promise<T>;

export interface SystemLog {
  readonly act: RunAct;
  /** Notes something that changes nothing in the database, such as an export. It queues like any append. */
  record(caller: Caller, act: Act): Promise<void>;
}

/** Who acts through the server's files and settings, and not through the API. */
export const OPERATOR = serverCaller('operator');

const MAX_REASON = 1000;

export function createAct(db: Database, catalog: Catalog, committed?: OnCommit): RunAct {
  return async (caller, work, epoch) => {
    const known = await systemLog(catalog);
    const acts: Act[] = [];
    const run: (tx: Transaction) => ReturnType<typeof work> = async (tx) => {
      const done = await work(tx, (act) => acts.push(act));
      if (acts.length === 0) return done;
      // The work may have changed the system log's own definition.
      const log = await rereadLog(tx, known);
      await commitWithin(tx, log, await draftsOf(log, caller, acts), db.clock);
      return done;
    };
    const result = await db.inTurn(tenantOf(caller), () => db.pinned(epoch ?? known.epoch).transaction(run));
    committed?.(known.id, acts.length);
    return result;
  };
}

export function createSystemLog(
  db: Database,
  catalog: Catalog,
  queue: AppendQueue,
  committed: OnCommit,
): SystemLog {
  return {
    act: createAct(db, catalog, committed),
    async record(caller, act) {
      await catalog.retrying(await systemLog(catalog), async (log) =>
        queue.append(log, await draftsOf(log, caller, [act])),
      );
    },
  };
}

export async function systemLog(catalog: Catalog): Promise<Log> {
  return (await catalog.latest({ name: SYSTEM_LOG })).log;
}

/** The reason that an admin gives for an erasure or a hold. */
export function readReason(reason: string): string {
  const text = storable(reason).trim();
  if (text !== '' && text.length <= MAX_REASON) return text;
  throw new AuditError(
    'BAD_USER_INPUT',
    `Give a reason of up to ${MAX_REASON} characters, such as a ticket's number. It is kept for good, so name nobody in it.`,
  );
}

function draftsOf(log: Log, caller: Caller, acts: readonly Act[]): Promise<Drafts> {
  const who = { actor: caller.subject, source: caller.keyId ?? 'jwt', status: 'success' };
  return prepareEvents(
    log,
    acts.map((act) => ({ fields: { ...act, ...who } })),
    tenantOf(caller),
  );
}
