import { setTimeout as sleep } from 'node:timers/promises';
import type { Instant } from '../../../query/fields.js';
import { instantOf } from '../../../query/time.js';
import { isUnavailable } from '../../../store/db/errors.js';
import type { Progress, StoredForwarder } from '../../../store/tables/forwarders.js';
import type { Log } from '../../event.js';
import { reportFailure } from '../../jobs/job.js';
import type { Services } from '../../services.js';
import { batchOf, emptyBatch, type EventBatch } from '../batch.js';
import { RECEIVERS, type Send } from '../receivers/index.js';
import type { Batch, Failure, Outcome } from '../receivers/receiver.js';
import type { ForwardTuning } from '../tuning.js';
import { firstUnsent, viewOf } from '../view.js';
import { attempt } from './attempt.js';
import { type Backlog, type BacklogParts, createBacklog } from './backlog.js';
import type { Budget, Grant } from './budget.js';
import { withError, withFailure, withRefusal, withSuccess } from './history.js';
import { createSizing } from './sizing.js';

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

/** These count up from the gateway's start. */
export type Totals = Record<'delivered' | 'failures' | 'refused' | 'missed', number>;

export interface SenderParts extends BacklogParts, Pick<Services, 'db' | 'catalog' | 'logger'> {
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

/** A repeated batch is bounded by its count, and must not be cut by the search's own measure of size. */
const REPEAT_BYTES = 8 * 1024 * 1024;
const UNREADABLE: Failure = { kind: 'failed', reason: 'The gateway could not read the next events.' };
const rewoundTo = (position: number): string =>
  `The database went back in time, and the log lost events. Sending went on from position ${position}.`;

export function startSender(parts: SenderParts, forwarder: StoredForwarder, supervisor: Supervisor): Sender {
  const { db, logger, tuning, totals } = parts;
  const receiver = RECEIVERS[forwarder.kind];
  const tenant = JSON.stringify(forwarder.creatorRestriction ?? forwarder.restriction);
  const sizing = createSizing(tuning.smallBatchBytes, receiver.maxEvents);
  const [stopping, cutting] = [new AbortController(), new AbortController()];
  const now = (): Instant => instantOf(db.clock.now());
  let { history } = forwarder;
  let backlog: Backlog | undefined;
  let log: Log | undefined;
  let failures = 0;
  let probeFirst = false;
  let waitingSince: Instant | undefined;

  async function open(): Promise<Backlog> {
    const view = await viewOf(parts, forwarder);
    const start = await firstUnsent(db, view, forwarder);
    stopping.signal.throwIfAborted();
    if (start < forwarder.position) history = withError(history, rewoundTo(start), now());
    log = view.log;
    return createBacklog(parts, view, start);
  }

  async function nextBatch(backlog: Backlog, grant: Grant): Promise<EventBatch | undefined> {
    const { count, least } = sizing.next();
    const want = { limit: count, bytes: failures > 0 && least > 0 ? REPEAT_BYTES : grant.bytes };
    const { events, missed } = await backlog.peek(want, stopping.signal);
    if (missed > 0) {
      history = { ...history, missed: history.missed + missed };
      totals.missed += missed;
    }
    waitingSince = events[0]?.receivedAt;
    if (events.length === 0) return undefined;
    const batch = batchOf(receiver, log!, events, grant.bytes);
    if (batch.bytes <= Math.max(grant.bytes, tuning.smallBatchBytes)) return batch;
    sizing.needs(batch.bytes);
    return undefined;
  }

  /** Confirming comes after reading, so no event that follows a pause or a revocation is ever sent. */
  async function send(batch: Batch): Promise<Outcome> {
    await supervisor.confirm();
    stopping.signal.throwIfAborted();
    return parts.send(forwarder, batch, cutting.signal);
  }

  async function step(backlog: Backlog): Promise<Failure | undefined> {
    // What failed may have expired since, or no longer match.
    if (history.failures > 0 && backlog.isEmpty()) history = { ...history, failures: 0 };
    await backlog.wait();
    const grant = await parts.budget({ ...sizing.next(), tenant, isFailing: failures > 0 }, stopping.signal);
    try {
      const batch = await nextBatch(backlog, grant);
      if (!batch) return undefined;
      grant.keep(batch.bytes);
      const empty = (): Batch => emptyBatch(receiver, log!.name, now());
      return await settle(backlog, batch, await attempt(send, batch, empty, probeFirst));
    } finally {
      grant.keep(0);
    }
  }

  async function settle(backlog: Backlog, batch: EventBatch, outcome: Outcome): Promise<Failure | undefined> {
    probeFirst = outcome.kind === 'failed' && outcome.probeFirst === true;
    if (outcome.kind === 'failed') {
      sizing.failed(batch, failures + 1, outcome.timedOut === true);
      return outcome;
    }
    if (outcome.kind === 'gone') {
      await parts.disable(forwarder);
      return { kind: 'failed', reason: outcome.reason };
    }
    if (outcome.kind === 'refused' && batch.count > 1) return void sizing.refused(batch, outcome.tooLarge);

    if (outcome.kind === 'accepted') {
      noteSuccess(batch.count - (outcome.lost?.count ?? 0));
      if (outcome.lost) noteRefusal(batch.positions[0]!, batch.lastPosition, outcome.lost);
      backlog.pass(batch.lastPosition + 1);
      sizing.accepted(batch);
    } else {
      const index = outcome.kind === 'stopped' ? outcome.index : 0;
      const position = batch.positions[index]!;
      noteSuccess(index);
      noteRefusal(position, position, { count: 1, reason: outcome.reason });
      backlog.pass(position + 1);
      sizing.isolated();
    }
    [failures, waitingSince] = [0, undefined];
    return void supervisor.saveSoon();
  }

  function noteSuccess(count: number): void {
    if (count > 0) history = withSuccess(history, count, now());
    totals.delivered += count;
  }

  function noteRefusal(
    position: number,
    lastPosition: number,
    lost: { count: number; reason: string },
  ): void {
    const { count } = lost;
    history = withRefusal(history, { position, lastPosition, ...lost, at: now() });
    totals.refused += count;
    logger.warn({ forwarder: forwarder.id, position, lastPosition, count }, 'A receiver refused events');
  }

  function backOff({ reason, retryAfterMs = 0 }: Failure): Promise<void> {
    history = withFailure(history, reason, now());
    totals.failures += 1;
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
        const failure = await step((backlog ??= await open()));
        if (failure) await backOff(failure);
      } catch (error) {
        if (stopping.signal.aborted) return;
        reportFailure(logger, 'forwarder', error);
        await (isUnavailable(error) ? rest(tuning.firstRetryMs * (1 + Math.random())) : backOff(UNREADABLE));
      }
    }
  }

  const running = run();
  return {
    progress: () => ({
      position: backlog ? backlog.position() : forwarder.position,
      asOf: backlog ? backlog.asOf() : forwarder.asOf,
      history,
    }),
    logVersion: () => log?.version ?? Infinity,
    waitingSince: () => waitingSince,
    grown: (size) => backlog?.grown(size),
    async stop(graceMs) {
      stopping.abort();
      backlog?.close();
      const timer = setTimeout(() => cutting.abort(), graceMs);
      await running;
      clearTimeout(timer);
      backlog?.close();
    },
  };
}
