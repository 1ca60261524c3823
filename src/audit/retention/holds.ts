import { randomUUID } from 'node:crypto';
import { type Caller, requireScope } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import type { Transaction } from '../../store/db/database.js';
import type { Hold } from '../../store/generated/client.js';
import { updateLog } from '../../store/tables/logs.js';
import type { Log } from '../event.js';
import type { Expectation } from '../expected-count.js';
import type { LogChange, Logs } from '../logs/logs.js';
import { readReason } from '../logs/system-log.js';
import type { Services } from '../services.js';
import { UUID } from '../uuid.js';
import type { RetentionPolicy } from './policy.js';

export type { Hold };

/** A hold is part of its log's definition, which whatever removes events checks under the log's lock. */
export interface Holds {
  /** Oldest first. */
  list(caller: Caller, log: Log): Promise<Hold[]>;
  place(caller: Caller, log: string, reason: string): Promise<Hold>;
  /** Releasing a log's last hold lets its retention expire events. */
  release(caller: Caller, id: string, expectation: Expectation): Promise<Hold>;
}

const ANY_LOG = { allowSystem: true };

export function createHolds({ db }: Services, logs: Logs, policy: RetentionPolicy): Holds {
  return {
    list(caller, log) {
      requireScope(caller, 'ADMIN');
      return db.prisma.hold.findMany({
        where: { logId: log.id },
        orderBy: [{ placedAt: 'asc' }, { id: 'asc' }],
      });
    },

    async place(caller, name, why) {
      requireScope(caller, 'ADMIN');
      const [id, reason] = [randomUUID(), readReason(why)];
      const hold = { id, reason, placedBy: caller.subject, placedAt: new Date(db.clock.now()) };
      const place: LogChange = async (tx, { log }, record) => {
        await tx.prisma.hold.create({ data: { ...hold, logId: log.id } });
        await updateHeld(tx, log);
        const message = `Placed a hold on the log ${name}`;
        record({ action: 'hold.place', target: name, message, new: { id, reason } });
      };
      return { ...hold, logId: (await logs.change(caller, name, place, ANY_LOG)).id };
    },

    async release(caller, id, expectation) {
      requireScope(caller, 'ADMIN');
      const hold = UUID.test(id) ? await db.prisma.hold.findUnique({ where: { id } }) : null;
      const known = hold && (await logs.findById(caller, hold.logId));
      if (!hold || !known) throw noSuchHold();
      const release: LogChange = async (tx, { log }, record) => {
        if ((await tx.prisma.hold.deleteMany({ where: { id } })).count === 0) throw noSuchHold();
        const isStillHeld = await updateHeld(tx, log);
        await policy.check(tx, log, isStillHeld ? null : log.retentionDays, expectation);
        const message = `Released a hold on the log ${log.name}`;
        record({ action: 'hold.release', target: log.name, message, old: { id, reason: hold.reason } });
      };
      await logs.change(caller, known.name, release, ANY_LOG);
      return hold;
    },
  };
}

export function refuseIfHeld(log: Log, verb: string): void {
  if (!log.held) return;
  const message = `The log ${quote(log.name)} has a hold, so nothing in it can be ${verb} until that is released.`;
  throw new AuditError('CONFLICT', message, { reason: 'LOG_HELD' });
}

async function updateHeld(tx: Transaction, log: Log): Promise<boolean> {
  const held = (await tx.prisma.hold.count({ where: { logId: log.id } })) > 0;
  await updateLog(tx, log, { held });
  return held;
}

function noSuchHold(): AuditError {
  return new AuditError('NOT_FOUND', 'There is no hold with this id. It may have been released already.');
}
