import { setTimeout as sleep } from 'node:timers/promises';
import { type Caller, requireScope, serverCaller } from '../../auth/caller.js';
import { areLogsWithin } from '../../auth/grants.js';
import { AuditError, quote } from '../../errors.js';
import { tenantIn } from '../../query/tenant.js';
import { shareCurrentRun } from '../../share-runs.js';
import type { Transaction } from '../../store/db/database.js';
import { findRestrictedKeys, markRevoked } from '../../store/tables/api-keys.js';
import { lockLog } from '../../store/tables/logs.js';
import { deleteMentions, type MentionTable } from '../../store/tables/mentions.js';
import type { TenantRule } from '../../store/tables/tenants.js';
import { findOfTenant } from '../erasure/copies.js';
import type { Eraser } from '../erasure/erase.js';
import type { Log } from '../event.js';
import { checkCount, type Expectation } from '../expected-count.js';
import { reportFailure } from '../jobs/job.js';
import { startLogJob } from '../jobs/log-job.js';
import type { LogChange, Logs } from '../logs/logs.js';
import { type Act, readReason } from '../logs/system-log.js';
import type { Removals } from '../removals/removals.js';
import type { Retention } from '../retention/expiry.js';
import { refuseIfHeld } from '../retention/holds.js';
import type { RetentionPolicy } from '../retention/policy.js';
import { ofTenants } from '../retention/rules.js';
import type { Services } from '../services.js';
import type { Tails } from '../tail/tails.js';
import { changeRules, checkTenant, describeTenant } from './rules.js';

/** A tenant is shut out in one transaction. Its events are then erased in steps, which any gateway carries on. */
export interface TenantDeletion {
  /** Resolves when its events are gone, or after a few seconds. Asking again while it runs only waits. */
  delete(
    caller: Caller,
    log: string,
    tenant: string,
    request: Expectation & { reason: string },
  ): Promise<Log>;
  admit(caller: Caller, log: string, tenant: string): Promise<Log>;
  close(): Promise<void>;
}

interface Parts {
  readonly logs: Logs;
  readonly eraser: Eraser;
  readonly policy: RetentionPolicy;
  readonly retention: Retention;
  readonly tails: Tails;
  readonly removals: Removals;
}

const WAIT_MS = 10_000;

export function createTenantDeletion(
  services: Services,
  { logs, eraser, policy, tails, ...parts }: Parts,
): TenantDeletion {
  const { db, act, auth, catalog, logger, tuning } = services;
  const stopping = new AbortController();
  const runs = new Map<string, () => Promise<void>>();

  /** Tells whether the tenant is still being deleted, and may be. */
  async function step(known: Log, tenant: string): Promise<boolean> {
    const { log } = await catalog.current(known);
    const { state, deletion, held } = log.tenants.get(tenant) ?? {};
    if (state !== 'DELETING' || held || log.held) return false;
    const caller = serverCaller(deletion!.by);
    if (await eraser.eraseSome(caller, log, ofTenants(log, [tenant]), deletion!.reason, tuning.deletionStep))
      return true;
    await act(caller, async (tx, record) => {
      await lockLog(tx, log);
      // Something may have been made just as it was shut out.
      await removeBelongings(tx, log, tenant);
      await changeRules(tx, log, [tenant], { state: 'DELETED', retentionDays: undefined });
      const message = `Finished deleting ${describeTenant(log, tenant)}`;
      record({ action: 'tenant.deleted', target: log.name, message, new: { tenant } });
    });
    return false;
  }

  function finish(log: Log, tenant: string): Promise<void> {
    const name = JSON.stringify([log.name, tenant]);
    async function run(): Promise<void> {
      try {
        await parts.retention.catchUp(log);
        while (!stopping.signal.aborted && (await catalog.retrying(log, (latest) => step(latest, tenant))));
      } finally {
        runs.delete(name);
      }
    }
    return (runs.get(name) ?? runs.set(name, shareCurrentRun(run)).get(name)!)();
  }

  const unfinished = ({ tenants }: Log): string[] =>
    [...tenants].flatMap(([tenant, { state }]) => (state === 'DELETING' ? tenant : []));
  const job = startLogJob(
    services,
    'deleting tenants',
    async (log) => {
      for (const tenant of unfinished(log)) await finish(log, tenant);
    },
    async (all) => all.filter(({ log }) => unfinished(log).length > 0),
  );
  const resumed = job.run().catch((error: unknown) => reportFailure(logger, 'deleting tenants', error));

  return {
    async delete(caller, name, tenant, { reason: why, ...expectation }) {
      requireScope(caller, 'ADMIN');
      const reason = readReason(why);
      let revoked: string[] = [];
      async function check(log: Log): Promise<void> {
        checkTenant(log, tenant);
        refuseIfHeld(log, 'erased', [tenant]);
        if (log.tenants.get(tenant)?.state !== 'DELETING')
          checkCount('erase', await policy.countKept(log, tenant), expectation);
      }
      const begin: LogChange = async (tx, { log }, record) => {
        if (log.tenants.get(tenant)?.state === 'DELETING') return;
        const deletion = { at: Math.ceil(db.clock.now()), by: caller.subject, reason };
        await shutOut(tx, log, tenant, deletion, record);
        revoked = await revokeKeys(tx, caller, log, tenant, deletion.at, record);
      };
      const log = await logs.change(caller, name, begin, { check });
      revoked.forEach(auth.keys.revoked);
      await Promise.all([tails.refresh(log.id), tails.checkSavedQueries(), parts.removals.remember()]);

      const waiting = new AbortController();
      const finishing = finish(log, tenant);
      finishing.catch((error: unknown) => reportFailure(logger, 'deleting tenants', error));
      await Promise.race([finishing, sleep(WAIT_MS, undefined, waiting).catch(() => undefined)]).finally(() =>
        waiting.abort(),
      );
      return (await catalog.latest(log)).log;
    },

    admit: (caller, name, tenant) =>
      logs.change(caller, name, async (tx, { log }, record) => {
        const state = log.tenants.get(tenant)?.state;
        if (state === 'DELETING')
          throw new AuditError(
            'CONFLICT',
            `The tenant ${quote(tenant)} is still being deleted. Let it in once that is done.`,
          );
        if (!state) return;
        await changeRules(tx, log, [tenant], { state: undefined });
        const message = `Let in again ${describeTenant(log, tenant)}`;
        record({ action: 'tenant.admit', target: name, message, new: { tenant } });
      }),

    async close() {
      stopping.abort();
      await Promise.allSettled([job.stop(), resumed, ...[...runs.values()].map((run) => run())]);
    },
  };
}

/** The first step of a deletion. The log must be locked. */
export async function shutOut(
  tx: Transaction,
  log: Log,
  tenant: string,
  deletion: NonNullable<TenantRule['deletion']>,
  record: (act: Act) => void,
): Promise<void> {
  await changeRules(tx, log, [tenant], { state: 'DELETING', deletion });
  const removed = await removeBelongings(tx, log, tenant);
  const message = `Began to delete ${describeTenant(log, tenant)}`;
  record({
    action: 'tenant.delete',
    target: log.name,
    message,
    new: { tenant, reason: deletion.reason, removed },
  });
}

/** Gives how many rows each table had. */
async function removeBelongings(tx: Transaction, log: Log, tenant: string): Promise<Record<string, number>> {
  const counts: Record<string, number> = {};
  for (const [table, keys] of Object.entries(await findOfTenant(tx, log, tenant)))
    counts[table] = await deleteMentions(tx, log, table as MentionTable, keys);
  return counts;
}

/** One that reaches beyond the admin's own logs is not theirs to revoke. It ends for this log all the same. */
async function revokeKeys(
  tx: Transaction,
  caller: Caller,
  log: Log,
  tenant: string,
  at: number,
  record: (act: Act) => void,
): Promise<string[]> {
  const keys = (await findRestrictedKeys(tx, tenant)).filter(
    ({ restriction, logs }) =>
      tenantIn(restriction) === tenant &&
      (logs?.includes(log.name) ?? true) &&
      areLogsWithin(logs, caller.logs),
  );
  for (const { id, name } of keys) {
    await markRevoked(tx, id, new Date(at));
    record({
      action: 'key.revoke',
      target: id,
      message: `Revoked the API key ${quote(name)}, whose tenant was deleted`,
    });
  }
  return keys.map(({ id }) => id);
}
