import { setTimeout as sleep } from 'node:timers/promises';
import { tenantOf } from '../../../auth/tenant.js';
import { AuditError } from '../../../errors.js';
import type { Instant } from '../../../query/fields.js';
import { instantOf } from '../../../query/time.js';
import { isUnavailable } from '../../../store/db/errors.js';
import type { Progress, StoredForwarder } from '../../../store/tables/forwarders.js';
import type { Log } from '../../event.js';
import { reportFailure } from '../../jobs/job.js';
import type { Services } from '../../services.js';
import { RECEIVERS, type Send } from '../receivers/index.js';
import type { Failure } from '../receivers/receiver.js';
import type { ForwardTuning } from '../tuning.js';
import { callerOf, firstUnsent, viewOf } from '../view.js';
import { type Backlog, type BacklogParts, createBacklog } from './backlog.js';
import type { Budget } from './budget.js';
import { createDelivery, type Delivery } from './delivery.js';
import { createRecorder, type Totals } from './history.js';

/** Sends for one version of one forwarder, a batch at a time. */
export interface Sender {
  progress(): Progress;
  /** When the oldest match that it is trying to send was received. */
  waitingSince(): Instant | undefined;
  /** That of the log's definition when it began to read. */
  logVersion(): number;
  grown(size: number): void;
  /** Gives a request under way this long to end. */
  stop(graceMs: number): Promise<void>;
}

export interface SenderParts extends BacklogParts, Pick<Services, 'db' | 'engine' | 'logger' | 'reapplied'> {
  readonly tuning: ForwardTuning;
  readonly totals: Totals;
  readonly budget: Budget;
  readonly send: Send;
  /** For a receiver that wants nothing more. */
  disable(forwarder: StoredForwarder): Promise<void>;
}

export interface Supervisor {
  /** Saves the progress, and stops the sender first if it may no longer send. */
  confirm(): Promise<void>;
  saveSoon(): void;
}

interface Opened {
  readonly log: Log;
  readonly backlog: Backlog;
  readonly delivery: Delivery;
}

const UNREADABLE: Failure = { kind: 'failed', reason: 'The gateway could not read the next events.' };
const rewoundTo = (position: number): string =>
  `The database went back in time, and the log lost events. Sending went on from position ${position}.`;

export function startSender(parts: SenderParts, forwarder: StoredForwarder, supervisor: Supervisor): Sender {
  const { db, logger, tuning } = parts;
  const tenant = tenantOf({
    ...callerOf(forwarder),
    restriction: forwarder.creatorRestriction ?? forwarder.clause.restriction,
  });
  const [stopping, cutting] = [new AbortController(), new AbortController()];
  const recorder = createRecorder(parts, forwarder, () => instantOf(db.clock.now()));
  let opened: Opened | undefined;
  let failures = 0;

  async function open(): Promise<Opened> {
    const view = await viewOf(parts, forwarder);
    const start = await firstUnsent(db, view, forwarder);
    stopping.signal.throwIfAborted();
    if (start < forwarder.position) recorder.warn(rewoundTo(start));
    const backlog = createBacklog(parts, view, start);
    const delivery = createDelivery({
      receiver: RECEIVERS[forwarder.kind],
      log: view.log,
      backlog,
      recorder,
      smallBatchBytes: tuning.smallBatchBytes,
      failures: () => failures,
      progressed() {
        failures = 0;
        supervisor.saveSoon();
      },
    });
    return { log: view.log, backlog, delivery };
  }

  async function step({ backlog, delivery }: Opened): Promise<Failure | undefined> {
    // What failed may have expired since, or no longer match.
    if (backlog.isEmpty()) recorder.recovered();
    await backlog.wait();
    const grant = await parts.budget(
      { ...delivery.size(), tenant, isFailing: failures > 0 },
      stopping.signal,
    );
    try {
      const batch = await delivery.next(grant.bytes, stopping.signal);
      if (!batch || 'reason' in batch) return batch;
      grant.keep(batch.bytes);
      // Confirming comes after reading, so no event that follows a pause or a revocation is ever sent.
      await supervisor.confirm();
      stopping.signal.throwIfAborted();
      const outcome = await parts.send(forwarder, batch, cutting.signal);
      if (outcome.kind !== 'gone') return delivery.settle(batch, outcome);
      await parts.disable(forwarder);
      return { kind: 'failed', reason: outcome.reason };
    } finally {
      grant.keep(0);
    }
  }

  function backOff({ reason, retryAfterMs = 0 }: Failure): Promise<void> {
    recorder.failed(reason);
    supervisor.saveSoon();
    const ms = Math.min(tuning.firstRetryMs * 2 ** failures++, tuning.maxRetryMs);
    return rest(Math.max(retryAfterMs, ms * (0.75 + Math.random() / 2)));
  }

  function rest(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: stopping.signal, ref: false }).catch(() => undefined);
  }

  async function run(): Promise<void> {
    while (!stopping.signal.aborted) {
      try {
        const failure = await step((opened ??= await open()));
        if (failure) await backOff(failure);
      } catch (error) {
        if (stopping.signal.aborted) return;
        reportFailure(logger, 'forwarder', error);
        if (error instanceof AuditError && error.details.limit === 'TAIL_MEMORY')
          await backOff({ kind: 'failed', reason: error.message });
        else
          await (isUnavailable(error)
            ? rest(tuning.firstRetryMs * (1 + Math.random()))
            : backOff(UNREADABLE));
      }
    }
  }

  const running = run();
  return {
    progress: () => ({
      position: opened ? opened.backlog.position() : forwarder.position,
      asOf: opened ? opened.backlog.asOf() : forwarder.asOf,
      history: recorder.history(),
    }),
    logVersion: () => opened?.log.version ?? Infinity,
    waitingSince: () => opened?.delivery.waitingSince(),
    grown: (size) => opened?.backlog.grown(size),
    async stop(graceMs) {
      stopping.abort();
      opened?.backlog.close();
      const timer = setTimeout(() => cutting.abort(), graceMs);
      await running;
      clearTimeout(timer);
      opened?.backlog.close();
    },
  };
}
