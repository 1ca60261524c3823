import { randomUUID } from 'node:crypto';
import { type Caller, requireScope } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import type { Hold } from '../../store/generated/client.js';
import { lockLog } from '../../store/tables/logs.js';
import type { Log } from '../event.js';
import type { Services } from '../services.js';
import { UUID } from '../uuid.js';
import { type Changes, readReason, systemLog } from './change.js';
import type { Parts } from './parts.js';

export type { Hold };

/** A hold is part of its log's definition, which whatever removes events checks under the log's lock. */
export interface Holds {
  /** Oldest first. */
  list(caller: Caller, log: Log): Promise<Hold[]>;
  place(caller: Caller, log: string, reason: string): Promise<Hold>;
  release(caller: Caller, id: string): Promise<Hold>;
}

export function createHolds(services: Services, { logs, change }: Parts): Holds {
  const { db, catalog } = services;

  function withLock(
    caller: Caller,
    known: Log,
    work: (changes: Changes, log: Log) => Promise<Hold>,
  ): Promise<Hold> {
    return catalog.retrying(known, async (log) =>
      change(caller, await systemLog(services), async (changes) => {
        await lockLog(changes.tx, log);
        const hold = await work(changes, log);
        changes.redefine(log, {
          held: (await changes.tx.prisma.hold.count({ where: { logId: log.id } })) > 0,
        });
        return hold;
      }),
    );
  }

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
      return withLock(caller, await logs.get(caller, name), async ({ tx, record }, log) => {
        record({
          action: 'hold.place',
          target: name,
          message: `Placed a hold on the log ${name}`,
          new: { id, reason },
        });
        const placed = { placedBy: caller.subject, placedAt: new Date(db.clock.now()) };
        return tx.prisma.hold.create({ data: { id, logId: log.id, reason, ...placed } });
      });
    },

    async release(caller, id) {
      requireScope(caller, 'ADMIN');
      const hold = UUID.test(id) ? await db.prisma.hold.findUnique({ where: { id } }) : null;
      const known = hold && (await logs.findById(caller, hold.logId));
      if (!hold || !known) throw noSuchHold();
      return withLock(caller, known, async ({ tx, record }, { name }) => {
        if ((await tx.prisma.hold.deleteMany({ where: { id } })).count === 0) throw noSuchHold();
        const message = `Released a hold on the log ${name}`;
        record({ action: 'hold.release', target: name, message, old: { id, reason: hold.reason } });
        return hold;
      });
    },
  };
}

function noSuchHold(): AuditError {
  return new AuditError('NOT_FOUND', 'There is no hold with this id. It may have been released already.');
}
