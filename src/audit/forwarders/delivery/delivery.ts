import type { Instant } from '../../../query/fields.js';
import type { StoredEvent } from '../../../store/events/rows.js';
import type { Log } from '../../event.js';
import { batchOf, type EventBatch } from '../batch.js';
import type { Failure, Outcome, Receiver, Refused } from '../receivers/receiver.js';
import type { Backlog } from './backlog.js';
import type { Recorder } from './history.js';
import { createSizing, type Size } from './sizing.js';
import { createSuspects } from './suspects.js';

/** Decides what one forwarder sends next, and what each answer means for its backlog. */
export interface Delivery {
  size(): Size;
  /** Reads a batch of at most `bytes`. Undefined: ask again. A failure: there is nothing worth sending for now. */
  next(bytes: number, signal: AbortSignal): Promise<EventBatch | Failure | undefined>;
  /** Gives the failure after which the sender must rest, if there is one. */
  settle(batch: EventBatch, outcome: Exclude<Outcome, { kind: 'gone' }>): Failure | undefined;
  /** When the oldest match that it is trying to send was received. */
  waitingSince(): Instant | undefined;
}

export interface DeliveryParts {
  readonly receiver: Receiver;
  readonly log: Log;
  readonly backlog: Backlog;
  readonly recorder: Recorder;
  /** A batch of this size needs no memory to be granted. */
  readonly smallBatchBytes: number;
  /** How many attempts in a row have failed. */
  failures(): number;
  /** Some events were delivered or passed over. */
  progressed(): void;
}

/** A repeated batch is bounded by its count, and must not be cut by the search's own measure of size. */
const REPEAT_BYTES = 8 * 1024 * 1024;

export function createDelivery(parts: DeliveryParts): Delivery {
  const { receiver, log, backlog, recorder, failures } = parts;
  const sizing = createSizing(receiver.maxEvents);
  const suspects = createSuspects();
  const isUndelivered = ({ position }: StoredEvent): boolean => !suspects.wasDelivered(position);
  let waitingSince: Instant | undefined;
  /** What to report if a round ends with no later event accepted. */
  let undecided: Failure | undefined;

  async function oldestEvents(bytes: number, signal: AbortSignal): Promise<StoredEvent[]> {
    const { count, least } = sizing.next();
    const limit = suspects.isDoubted(backlog.position()) ? 1 : count;
    const want = { limit, bytes: failures() > 0 && least > 0 ? REPEAT_BYTES : bytes };
    const { events, missed } = await backlog.peek(want, signal);
    recorder.missed(missed);
    const undelivered = events.filter(isUndelivered);
    if (events.length > 0 && undelivered.length === 0) pass(events.at(-1)!.position + 1);
    waitingSince = undelivered[0]?.receivedAt;
    return undelivered;
  }

  /** Undefined if the log has no more. */
  async function laterEvents(from: number, signal: AbortSignal): Promise<StoredEvent[] | undefined> {
    const { event, end } = await backlog.lookAhead(from, signal);
    if (event && isUndelivered(event)) return [event];
    if (end <= from) return void suspects.noneLeft();
    suspects.noneBefore(end);
    return [];
  }

  function pass(position: number): void {
    backlog.pass(position);
    waitingSince = undefined;
    parts.progressed();
  }

  function settleRefusal(
    batch: EventBatch,
    { reason, tooLarge = false, index }: Refused,
  ): Failure | undefined {
    const position = batch.positions[index ?? 0]!;
    if (index !== undefined && index > 0) {
      recorder.delivered(index);
      suspects.accepted(position);
      pass(position);
    }
    if (batch.count > 1)
      return void (index === undefined ? sizing.refused(batch, tooLarge) : sizing.isolate());

    sizing.isolate();
    if (suspects.laterFrom() !== undefined) return suspects.laterRefused(position) ? undefined : undecided;
    if (suspects.isDoubted(position)) {
      recorder.refused({ position, lastPosition: position, count: 1, reason });
      sizing.passedOver();
      return void pass(position + 1);
    }
    undecided = { kind: 'failed', reason: `${reason} No event is passed over until it accepts a later one.` };
    return void suspects.beginRound(position, failures());
  }

  return {
    size: sizing.next,
    waitingSince: () => waitingSince,

    async next(bytes, signal) {
      const from = suspects.laterFrom();
      const events = await (from === undefined ? oldestEvents(bytes, signal) : laterEvents(from, signal));
      if (!events) return undecided;
      if (events.length === 0) return undefined;
      const batch = batchOf(receiver, log, events, bytes);
      return batch.bytes <= Math.max(bytes, parts.smallBatchBytes) ? batch : void sizing.needs(batch.bytes);
    },

    settle(batch, outcome) {
      if (outcome.kind === 'refused') return settleRefusal(batch, outcome);
      if (outcome.kind === 'failed') {
        sizing.failed(batch, failures() + 1, outcome.timedOut === true);
        return outcome;
      }
      const { positions, lastPosition } = batch;
      recorder.delivered(batch.count - (outcome.lost?.count ?? 0));
      if (outcome.lost) recorder.refused({ position: positions[0]!, lastPosition, ...outcome.lost });
      sizing.accepted(batch);
      if (suspects.laterFrom() !== undefined) return void suspects.laterAccepted(lastPosition);
      suspects.accepted(lastPosition);
      return void pass(lastPosition + 1);
    },
  };
}
