import type { Caller } from '../../auth/caller.js';
import { instantOf } from '../../query/time.js';
import { purge } from '../../store/removal/expiry.js';
import { logsToExpire } from '../../store/events/upkeep.js';
import { raiseToFloor } from './policy.js';
import type { Current } from '../logs/catalog.js';
import type { Services } from '../services.js';
import type { Log } from '../event.js';
import { createHorizonMover, type HorizonStep, type SignedHorizon } from './horizon.js';
import { startLogJob } from '../jobs/log-job.js';
import { requireWholeLog, type Proofs } from '../proofs/proofs.js';
import { shareNextRun } from '../../share-runs.js';

/** Searches hide an event as soon as it expires. This signs for its expiry, and then removes it. */
export interface Retention {
  /** Moves it first, so that a verifier is not left with events that are hidden but not yet signed for. */
  horizon(caller: Caller, log: Log): Promise<SignedHorizon | undefined>;
  /** Moves one log's horizon as far as it will go. */
  catchUp(log: Log): Promise<void>;
  /** One round over every log, as it runs by itself now and then. */
  sweep(): Promise<void>;
  close(): Promise<void>;
}

export function createRetention(services: Services, proofs: Proofs): Retention {
  const { db } = services;
  const movers = new Map<string, () => Promise<HorizonStep>>();

  function step(log: Log): Promise<HorizonStep> {
    if (!movers.has(log.name)) movers.set(log.name, shareNextRun(createHorizonMover(services, proofs, log)));
    return movers.get(log.name)!();
  }

  async function catchUp(log: Log, stop?: AbortSignal): Promise<HorizonStep> {
    let moved = await step(log);
    while (moved.behind && !stop?.aborted) moved = await step(log);
    return moved;
  }

  async function expire(log: Log, stop: AbortSignal): Promise<void> {
    const moved = await catchUp(log, stop);
    if (moved.horizon) await purge(db.pinned(moved.log.epoch), moved.log, moved.horizon, stop);
  }

  async function due(logs: Current[]): Promise<Current[]> {
    await raiseToFloor(
      services,
      logs.map(({ log }) => log),
    );
    const ids = await logsToExpire(db, instantOf(db.clock.now()));
    return logs.filter(({ log }) => ids.has(log.id));
  }

  const job = startLogJob(services, 'retention', expire, due);

  return {
    async horizon(caller, log) {
      requireWholeLog(caller);
      return (await step(log)).horizon;
    },
    catchUp: async (log) => void (await catchUp(log)),
    sweep: job.run,
    close: job.stop,
  };
}
