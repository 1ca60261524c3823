import pLimit from 'p-limit';
import { readOutbox, readOutboxState } from '../../store/tables/outbox.js';
import type { AppendQueue } from '../append/queue.js';
import { reportFailure, startJob } from '../jobs/job.js';
import type { Services } from '../services.js';
import { appendEnqueued, TakenElsewhere } from './append-enqueued.js';

/** An app that has just enqueued is likely to do so again. */
const BUSY_REST_MS = 100;
/** Leaves most connections to callers. */
const MAX_LOGS_AT_ONCE = 4;

export interface OutboxStats {
  /** These two are of the database, as of the last poll. */
  readonly lagSeconds: number;
  readonly deadLetters: number;
  /** These two count up from this gateway's start. */
  readonly appended: number;
  readonly refused: number;
}

export interface Outbox {
  stats(): OutboxStats;
  /** Waits for the batch that is under way. */
  stop(): Promise<void>;
}

/** Appends what `auditql.enqueue` has left. While there is nothing, a poll is one statement. */
export function startOutbox(services: Services, queue: AppendQueue): Outbox {
  const { db, logger, tuning } = services;
  const stats = { lagSeconds: 0, deadLetters: 0, appended: 0, refused: 0 };
  const limit = pLimit(MAX_LOGS_AT_ONCE);
  let busy = false;
  let stopped = false;

  async function anyWaiting(): Promise<boolean> {
    const { lagSeconds, deadLetters } = await readOutboxState(db);
    Object.assign(stats, { lagSeconds: Math.max(lagSeconds ?? 0, 0), deadLetters });
    return lagSeconds !== null;
  }

  async function drain(): Promise<void> {
    // A log that fails, or that another gateway is draining, is left alone for a while and holds up no other.
    const resting = new Map<string, number>();
    busy = false;
    while (!stopped && (await anyWaiting())) {
      for (const [name, until] of resting) if (until < performance.now()) resting.delete(name);
      const epoch = db.epoch();
      await services.reapplied();
      const batches = await readOutbox(db.pinned(epoch), [...resting.keys()]);
      if (batches.length === 0) break;
      await limit.map(batches, async ({ name, events }) => {
        if (stopped) return;
        try {
          await appendEnqueued({ ...services, epoch, queue, counts: stats }, name, events);
          busy = true;
        } catch (error) {
          resting.set(name, performance.now() + Math.max(tuning.outboxMs, 1000));
          if (!(error instanceof TakenElsewhere)) reportFailure(logger, 'outbox', error);
        }
      });
    }
  }

  const job = startJob(
    logger,
    'outbox',
    () => Math.min(tuning.outboxMs, busy ? BUSY_REST_MS : Infinity),
    drain,
  );
  return {
    stats: () => ({ ...stats }),
    stop() {
      stopped = true;
      return job.stop();
    },
  };
}
