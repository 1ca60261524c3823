import type { Caller } from '../../auth/caller.js';
import { blockOf } from '../../proof/expiry.js';
import { instantOf } from '../../query/time.js';
import { shareNextRun } from '../../share-runs.js';
import { logsToExpire } from '../../store/events/upkeep.js';
import { compact } from '../../store/removal/compaction.js';
import { purge } from '../../store/removal/expiry.js';
import { readExpiries, type StoredExpiry } from '../../store/tables/expiries.js';
import type { Log } from '../event.js';
import { startLogJob } from '../jobs/log-job.js';
import type { Current } from '../logs/catalog.js';
import { type Proofs, requireWholeLog } from '../proofs/proofs.js';
import type { Services } from '../services.js';
import { createHorizonMover, type HorizonStep } from './horizon.js';
import { raiseToFloor } from './policy.js';
import { shorterClasses } from './rules.js';
import { createTenantExpiry } from './tenant-expiry.js';

export type { StoredExpiry };

/** Searches hide an event as soon as it expires. This signs for its expiry, and then removes it. */
export interface Retention {
  /** Takes a step, so that a verifier is not left with events that are hidden but not yet signed for. */
  step(caller: Caller, log: Log): Promise<HorizonStep>;
  /** The records of what has expired ahead of the horizon, in the block that holds a position. */
  expiries(caller: Caller, log: Log, position: number): Promise<StoredExpiry[]>;
  /** Signs for all of one log's events that have expired. */
  catchUp(log: Log): Promise<void>;
  /** One round over every log, as it runs by itself now and then. */
  sweep(): Promise<void>;
  close(): Promise<void>;
}

export function createRetention(services: Services, proofs: Proofs): Retention {
  const { db, catalog } = services;
  const steppers = new Map<string, () => Promise<HorizonStep>>();
  const tooLargeToCompact = new Set<string>();

  function stepperFor(log: Log): () => Promise<HorizonStep> {
    const [moveHorizon, expireTenants] = [
      createHorizonMover(services, proofs, log),
      createTenantExpiry(services, proofs, log),
    ];
    return shareNextRun(async () => {
      const moved = await moveHorizon();
      return { ...moved, behind: (moved.log.tenants.size > 0 && (await expireTenants())) || moved.behind };
    });
  }

  function step(log: Log): Promise<HorizonStep> {
    if (!steppers.has(log.name)) steppers.set(log.name, stepperFor(log));
    return steppers.get(log.name)!();
  }

  async function catchUp(log: Log, stop?: AbortSignal): Promise<HorizonStep> {
    let moved = await step(log);
    while (moved.behind && !stop?.aborted) moved = await step(log);
    return moved;
  }

  async function expire(known: Log, stop: AbortSignal): Promise<void> {
    const moved = await catchUp(known, stop);
    if (moved.horizon) await purge(db.pinned(moved.log.epoch), moved.log, moved.horizon, stop);
    if (moved.log.tenants.size === 0) return;
    const latest = await catalog.latest(known);
    await compact(db.pinned(latest.log.epoch), latest, tooLargeToCompact, stop);
  }

  async function due(logs: Current[]): Promise<Current[]> {
    await raiseToFloor(
      services,
      logs.map(({ log }) => log),
    );
    const ids = await logsToExpire(db, instantOf(db.clock.now()));
    return logs.filter(({ log }) => ids.has(log.id) || log.tenants.size > 0);
  }

  const job = startLogJob(services, 'retention', expire, due);

  return {
    async step(caller, log) {
      requireWholeLog(caller);
      return step(log);
    },
    async expiries(caller, log, position) {
      requireWholeLog(caller);
      return readExpiries(db.pinned(log.epoch), log, [blockOf(position)]);
    },
    catchUp: async (log) => void (await catchUp(log)),
    sweep: job.run,
    close: job.stop,
  };
}

/** Whether any of a log's events will expire, as its rules now stand. */
export function expires(log: Log): boolean {
  return log.retentionDays !== null || shorterClasses(log).length > 0;
}
