import type { Caller } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import { SYSTEM_LOG } from '../../names.js';
import { storable } from '../../query/text.js';
import type { Transaction } from '../../store/db/database.js';
import { announceAppend } from '../../store/db/notifications.js';
import { commitWithin } from '../append/commit.js';
import type { OnCommit } from '../append/queue.js';
import type { Log } from '../event.js';
import { type Act, draftsOf } from '../logs/system-log.js';
import type { Services } from '../services.js';

export type Definition = Partial<Pick<Log, 'erasures' | 'held' | 'recordsReads'>>;

export interface Changes {
  readonly tx: Transaction;
  record(act: Act): void;
  /** The log must be locked. */
  redefine(log: Log, definition: Definition): void;
}

/** As `act`, but it can change the system log's own definition too, which it does after writing to that log. */
export type Change = <T>(caller: Caller, system: Log, work: (changes: Changes) => Promise<T>) => Promise<T>;

/** Who acts through the server's files and settings, and not through the API. */
export const OPERATOR: Caller = {
  kind: 'key',
  subject: 'operator',
  scopes: ['ADMIN'],
  logs: null,
  restriction: null,
  keyId: 'server',
  expiresAt: null,
};

const MAX_REASON = 1000;

export function createChange({ db }: Pick<Services, 'db'>, committed: OnCommit): Change {
  return async (caller, system, work) => {
    const acts: Act[] = [];
    const redefined: [Log, Definition][] = [];
    const result = await db.pinned(system.epoch).transaction(async (tx) => {
      const done = await work({
        tx,
        record: (act) => acts.push(act),
        redefine: (...pair) => redefined.push(pair),
      });
      if (acts.length > 0) await commitWithin(tx, system, await draftsOf(system, caller, acts), db.clock);
      for (const [log, definition] of redefined) {
        await tx.prisma.log.update({
          where: { id: log.id },
          data: { ...definition, version: { increment: 1 } },
        });
        await tx.execute(announceAppend(log));
      }
      return done;
    });
    committed(system.id, acts.length);
    return result;
  };
}

export async function systemLog({ catalog }: Pick<Services, 'catalog'>): Promise<Log> {
  return (await catalog.latest({ name: SYSTEM_LOG })).log;
}

export function readReason(reason: string): string {
  const text = storable(reason).trim();
  if (text !== '' && text.length <= MAX_REASON) return text;
  throw new AuditError(
    'BAD_USER_INPUT',
    `Give a reason of up to ${MAX_REASON} characters, such as a ticket's number. It is kept for good, so name nobody in it.`,
  );
}

export function refuseIfHeld(log: Log, verb: string): void {
  if (!log.held) return;
  const message = `The log ${quote(log.name)} has a hold, so nothing in it can be ${verb} until that is released.`;
  throw new AuditError('CONFLICT', message, { reason: 'LOG_HELD' });
}
