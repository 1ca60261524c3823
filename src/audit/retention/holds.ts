import { randomUUID } from 'node:crypto';
import { type Caller, requireScope } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import { RECEIVED_AT } from '../../query/fields.js';
import { EVERYTHING, type Filter } from '../../query/filter.js';
import { during } from '../../query/time-field.js';
import type { Transaction } from '../../store/db/database.js';
import type { Hold } from '../../store/generated/client.js';
import { updateLog } from '../../store/tables/logs.js';
import type { Log } from '../event.js';
import type { Expectation } from '../expected-count.js';
import type { LogChange, Logs } from '../logs/logs.js';
import { readReason } from '../logs/system-log.js';
import type { Services } from '../services.js';
import { changeRules, checkTenant, describeTenant } from '../tenants/rules.js';
import { UUID } from '../uuid.js';
import type { RetentionPolicy } from './policy.js';
import { cutoffOf, retentionOf, unexpired } from './rules.js';

export type { Hold };

/** A hold is part of its log's definition, which whatever removes events checks under the log's lock. */
export interface Holds {
  /** Oldest first. With no `tenants`, the log's own and all of its tenants'. */
  list(caller: Caller, log: Log, tenants?: readonly string[]): Promise<Hold[]>;
  place(caller: Caller, log: string, reason: string, tenant?: string): Promise<Hold>;
  /** Releasing the last hold of a log or a tenant lets its retention expire events. */
  release(caller: Caller, id: string, expectation: Expectation): Promise<Hold>;
}

export function createHolds({ db }: Services, logs: Logs, policy: RetentionPolicy): Holds {
  return {
    list(caller, log, tenants) {
      requireScope(caller, 'ADMIN');
      return db.prisma.hold.findMany({
        where: { logId: log.id, ...(tenants && { tenant: { in: [...tenants] } }) },
        orderBy: [{ placedAt: 'asc' }, { id: 'asc' }],
      });
    },

    async place(caller, name, why, tenant) {
      requireScope(caller, 'ADMIN');
      const [id, reason] = [randomUUID(), readReason(why)];
      const hold = {
        id,
        reason,
        tenant: tenant ?? null,
        placedBy: caller.subject,
        placedAt: new Date(db.clock.now()),
      };
      const place: LogChange = async (tx, { log }, record) => {
        if (tenant !== undefined) checkTenant(log, tenant);
        await tx.prisma.hold.create({ data: { ...hold, logId: log.id } });
        await setHeld(tx, log, tenant, true);
        const message = `Placed a hold on ${describeTenant(log, tenant)}`;
        record({ action: 'hold.place', target: name, message, new: { id, reason, tenant } });
      };
      return {
        ...hold,
        logId: (await logs.change(caller, name, place, { allowSystem: tenant === undefined })).id,
      };
    },

    async release(caller, id, expectation) {
      requireScope(caller, 'ADMIN');
      const hold = UUID.test(id) ? await db.prisma.hold.findUnique({ where: { id } }) : null;
      const known = hold && (await logs.findById(caller, hold.logId));
      if (!hold || !known) throw noSuchHold();
      const tenant = hold.tenant ?? undefined;
      let isStillHeld = false;
      // Any hold that is placed or released meanwhile changes the definition, and this is asked again.
      async function check(log: Log): Promise<void> {
        isStillHeld =
          (await db.prisma.hold.count({ where: { logId: log.id, tenant: hold!.tenant, id: { not: id } } })) >
          0;
        await policy.check(
          log,
          { tenant, staying: (now) => (isStillHeld ? EVERYTHING : stayingWithout(log, tenant, now)) },
          expectation,
        );
      }
      const release: LogChange = async (tx, { log }, record) => {
        if ((await tx.prisma.hold.deleteMany({ where: { id } })).count === 0) throw noSuchHold();
        await setHeld(tx, log, tenant, isStillHeld);
        const message = `Released a hold on ${describeTenant(log, tenant)}`;
        record({
          action: 'hold.release',
          target: log.name,
          message,
          old: { id, reason: hold.reason, tenant },
        });
      };
      await logs.change(caller, known.name, release, { allowSystem: true, check });
      return hold;
    },
  };
}

/** `tenants` are those whose events are at stake. */
export function refuseIfHeld(log: Log, verb: string, tenants: Iterable<string> = []): void {
  if (log.held) {
    const message = `The log ${quote(log.name)} has a hold, so nothing in it can be ${verb} until that is released.`;
    throw new AuditError('CONFLICT', message, { reason: 'LOG_HELD' });
  }
  for (const tenant of tenants) {
    if (!log.tenants.get(tenant)?.held) continue;
    const message = `The tenant ${quote(tenant)} has a hold, so none of its events can be ${verb} until that is released.`;
    throw new AuditError('CONFLICT', message, { reason: 'TENANT_HELD', tenant });
  }
}

/** What would be left with no hold on the log, or on one tenant. */
function stayingWithout(log: Log, tenant: string | undefined, now: number): Filter {
  if (tenant === undefined) return unexpired({ ...log, held: false }, now);
  return log.held ? EVERYTHING : during(RECEIVED_AT, { start: cutoffOf(retentionOf(log, tenant), now) });
}

function setHeld(tx: Transaction, log: Log, tenant: string | undefined, held: boolean): Promise<void> {
  return tenant === undefined
    ? updateLog(tx, log, { held })
    : changeRules(tx, log, [tenant], { held: held || undefined });
}

function noSuchHold(): AuditError {
  return new AuditError('NOT_FOUND', 'There is no hold with this id. It may have been released already.');
}
