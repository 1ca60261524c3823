import { setTimeout as sleep } from 'node:timers/promises';
import { tenantOf } from '../../../auth/tenant.js';
import { AuditError } from '../../../errors.js';
import type { Instant } from '../../../query/fields.js';
import { instantOf } from '../../../query/time.js';
import { isUnavailable } from '../../../store/db/errors.js';
import type { BookmarkedForwarder, Progress, StoredForwarder } from '../../../store/tables/forwarders.js';
import { reportFailure } from '../../jobs/job.js';
import type { Services } from '../../services.js';
import type { InTurn } from '../destination/pacing.js';
import { RECEIVERS, type Send } from '../receivers/index.js';
import type { Failure } from '../receivers/receiver.js';
import { openAlerts } from '../sources/alerts.js';
import { openArchive } from '../sources/archive.js';
import { openEvents } from '../sources/events.js';
import type { Source, SourceParts } from '../sources/source.js';
import { callerOf, firstUnsent, isUnfit, viewOf } from '../view.js';
import type { Budget } from './budget.js';
import { createRecorder, type Totals } from './history.js';

/** Sends for one version of one forwarder, a batch at a time. */
export interface Sender {
  progress(): Progress;
  /** When the oldest match that it is trying to send was received. */
  waitingSince(): Instant | undefined;
  /** That of the log's definition when it began to read, as a `Standing` counts it. */
  logVersion(): number;
  grown(size: number): void;
  /** Gives a request under way this long to end. */
  stop(graceMs: number): Promise<void>;
}

export interface SenderParts extends SourceParts, Pick<Services, 'engine' | 'logger' | 'reapplied'> {
  readonly totals: Totals;
  readonly budget: Budget;
  readonly send: Send;
  readonly inTurn: InTurn;
  /** For a receiver that wants nothing more. */
  disable(forwarder: StoredForwarder): Promise<void>;
}

export interface Supervisor {
  /** Saves the progress, and stops the sender first if it may no longer send. */
  confirm(): Promise<void>;
  saveSoon(): void;
}

const UNREADABLE: Failure = { kind: 'failed', reason: 'The gateway could not read the next events.' };
const rewoundTo = (position: number): string =>
  `The database went back in time, and the log lost events. Sending went on from position ${position}.`;

export function startSender(
  parts: SenderParts,
  forwarder: BookmarkedForwarder,
  supervisor: Supervisor,
): Sender {
  const { db, logger, tuning } = parts;
  const tenant = tenantOf(callerOf(forwarder));
  const [stopping, cutting] = [new AbortController(), new AbortController()];
  const recorder = createRecorder(parts, forwarder, () => instantOf(db.clock.now()));
  let opened: Source | undefined;
  let logVersion = Infinity;
  let failures = 0;

  async function open(): Promise<Source> {
    const view = await viewOf(parts, forwarder);
    const start = await firstUnsent(db, view, forwarder);
    stopping.signal.throwIfAborted();
    if (start < forwarder.position) recorder.warn(rewoundTo(start));
    logVersion = view.log.version - view.log.expiries;
    const opening = {
      forwarder,
      view,
      start,
      recorder,
      signal: stopping.signal,
      smallBatchBytes: tuning.smallBatchBytes,
      failures: () => failures,
      progressed() {
        failures = 0;
        supervisor.saveSoon();
      },
    };
    const { kind, threshold } = forwarder;
    if (kind === 'S3') return openArchive(parts, opening);
    return threshold
      ? openAlerts(parts, opening, RECEIVERS[kind], threshold)
      : openEvents(parts, opening, RECEIVERS[kind]);
  }

  async function step({ delivery, ...source }: Source): Promise<Failure | undefined> {
    // What failed may have expired since, or no longer match.
    if (source.isEmpty()) recorder.recovered();
    await source.wait();
    const grant = await parts.budget(
      { ...delivery.size(), tenant, isFailing: failures > 0 },
      stopping.signal,
    );
    try {
      const batch = await delivery.next(grant.bytes, stopping.signal);
      if (!batch || 'reason' in batch) return batch;
      grant.keep(batch.bytes);
      const outcome = await parts.inTurn(forwarder, stopping.signal, async () => {
        // Confirming comes after reading, so no event that follows a pause or a revocation is ever sent.
        await supervisor.confirm();
        stopping.signal.throwIfAborted();
        return parts.send(forwarder, batch, cutting.signal);
      });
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
        opened ??= await open();
        stopping.signal.throwIfAborted();
        const failure = await step(opened);
        if (failure) await backOff(failure);
      } catch (error) {
        if (stopping.signal.aborted) return;
        reportFailure(logger, 'forwarder', error);
        if (isUnfit(error) || (error instanceof AuditError && error.details.limit === 'TAIL_MEMORY'))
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
      position: opened ? opened.position() : forwarder.position,
      asOf: opened ? opened.backlog.view().head.receivedAt : forwarder.asOf,
      bookmark: opened?.bookmark() ?? forwarder.bookmark,
      history: recorder.history(),
    }),
    logVersion: () => (opened ? logVersion : Infinity),
    waitingSince: () => opened?.delivery.waitingSince(),
    grown: (size) => opened?.backlog.grown(size),
    async stop(graceMs) {
      stopping.abort();
      opened?.close();
      const timer = setTimeout(() => cutting.abort(), graceMs);
      await running;
      clearTimeout(timer);
      opened?.close();
    },
  };
}
