import type { Caller } from '../../auth/caller.js';
import { purge } from '../../store/events/retention.js';
import type { Services } from '../services.js';
import type { Log } from '../event.js';
import { createHorizonMover, type HorizonStep, type SignedHorizon } from './horizon.js';
import { startLogJob } from '../jobs/log-job.js';
import { requireWholeLog, type Proofs } from './proofs.js';
import { shareNextRun } from '../../share-runs.js';

/** Searches hide an event as soon as it expires. This signs for its expiry, and then removes it. */
export interface Retention {
  /** Moves it first, so that a verifier is not left with events that are hidden but not yet signed for. */
  horizon(caller: Caller, log: Log): Promise<SignedHorizon | undefined>;
  /** One round over every log, as it runs by itself now and then. */
  sweep(): Promise<void>;
  close(): Promise<void>;
}

export function createRetention(services: Services, proofs: Proofs): Retention {
  const movers = new Map<number, () => Promise<HorizonStep>>();

  function step(log: Log): Promise<HorizonStep> {
    if (!movers.has(log.id)) movers.set(log.id, shareNextRun(createHorizonMover(services, proofs, log)));
    return movers.get(log.id)!();
  }

  const job = startLogJob(services, 'retention', async (log, stop) => {
    let moved = await step(log);
    while (moved.behind && !stop.aborted) moved = await step(log);
    if (moved.horizon) await purge(services.db, log, moved.horizon, stop);
  });

  return {
    async horizon(caller, log) {
      requireWholeLog(caller);
      return (await step(log)).horizon;
    },
    sweep: job.run,
    close: job.stop,
  };
}
