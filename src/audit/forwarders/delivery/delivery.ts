import type { Instant } from '../../../query/fields.js';
import type { EventBatch } from '../batch.js';
import type { Failure, Outcome, Refused } from '../receivers/receiver.js';
import type { Queue } from './backlog.js';
import type { Recorder } from './history.js';
import { createSizing, type Size } from './sizing.js';
import { createSuspects } from './suspects.js';

/** Decides what one forwarder sends next, and what each answer means for its queue. */
export interface Delivery {
  size(): Size;
  /** Reads a batch of at most `bytes`. Undefined: ask again. A failure: there is nothing worth sending for now. */
  next(bytes: number, signal: AbortSignal): Promise<EventBatch | Failure | undefined>;
  /** Gives the failure after which the sender must rest, if there is one. */
  settle(batch: EventBatch, outcome: Exclude<Outcome, { kind: 'gone' }>): Failure | undefined;
  /** When the oldest match that it is trying to send was received. */
  waitingSince(): Instant | undefined;
}

/** An event, or an alert. Here both are called events. */
interface Sendable {
  readonly position: number;
  readonly receivedAt: Instant;
}

/** What a delivery is to send. */
export interface Cargo<Item> {
  readonly queue: Queue<Item>;
  /** In one request. */
  readonly maxItems: number | undefined;
  /** As many of the items as fit in `bytes`, and always the first. Undefined: ask the queue again. */
  batchOf(items: Item[], bytes: number, signal: AbortSignal): EventBatch | Promise<EventBatch | undefined>;
}

export interface DeliveryParts {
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

export function createDelivery<Item extends Sendable>(
  parts: DeliveryParts,
  { queue, maxItems, batchOf }: Cargo<Item>,
): Delivery {
  const { recorder, failures } = parts;
  const sizing = createSizing(maxItems);
  const suspects = createSuspects();
  const isUndelivered = ({ position }: Item): boolean => !suspects.wasDelivered(position);
  let waitingSince: Instant | undefined;
  /** What to report if a round ends with no later event accepted. */
  let undecided: Failure | undefined;

  async function oldestEvents(bytes: number, signal: AbortSignal): Promise<Item[]> {
    const { count, least } = sizing.next();
    const limit = suspects.isDoubted(queue.position()) ? 1 : count;
    const want = { limit, bytes: failures() > 0 && least > 0 ? REPEAT_BYTES : bytes };
    const { items: events, missed } = await queue.peek(want, signal);
    recorder.missed(missed);
    const undelivered = events.filter(isUndelivered);
    if (events.length > 0 && undelivered.length === 0) pass(events.at(-1)!.position + 1);
    waitingSince = undelivered[0]?.receivedAt;
    return undelivered;
  }

  /** Undefined if the log has no more. */
  async function laterEvents(from: number, signal: AbortSignal): Promise<Item[] | undefined> {
    const { items, end } = await queue.lookAhead(from, { limit: 1, bytes: 1 }, signal);
    const [event] = items;
    if (event && isUndelivered(event)) return [event];
    if (!event && end <= from) return void suspects.noneLeft();
    suspects.noneBefore(event ? event.position + 1 : end);
    return [];
  }

  function pass(position: number): void {
    queue.pass(position);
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
      const batch = await batchOf(events, bytes, signal);
      if (!batch) return undefined;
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
