import type { Instant } from '../../query/fields.js';
import type { StoredEvent } from '../../store/events/rows.js';
import type { Log } from '../event.js';
import type { Batch, Receiver } from './receivers/receiver.js';

/** Encoded events. It keeps none of them, so a request that hangs holds only its body. */
export interface EventBatch extends Batch {
  readonly positions: readonly number[];
  readonly lastPosition: number;
  /** Without what wraps the events. */
  readonly bytes: number;
}

/** The same as `Event.id` in the API. */
export function eventIdOf(logId: number, position: number): string {
  return Buffer.from(`Event:${logId}:${position}`).toString('base64');
}

/** As many of the events as fit in `most` bytes, and always the first. */
export function batchOf(
  receiver: Receiver,
  log: Log,
  events: readonly StoredEvent[],
  most: number,
): EventBatch {
  const entries: string[] = [];
  const positions: number[] = [];
  let bytes = 0;
  for (const { position, receivedAt, fields } of events) {
    const entry = receiver.encode(
      { id: eventIdOf(log.id, position), position, receivedAt, fields },
      log.name,
    );
    const size = Buffer.byteLength(entry) + 1;
    if (entries.length > 0 && bytes + size > most) break;
    entries.push(entry);
    positions.push(position);
    bytes += size;
  }
  const count = entries.length;
  const body = Buffer.from(
    receiver.wrap(entries, { log: log.name, timestamp: events[count - 1]!.receivedAt }),
  );
  return { body, count, bytes, positions, lastPosition: positions.at(-1)! };
}

/** One made-up event, which is in no log. */
export function testBatch(receiver: Receiver, log: string, now: Instant): Batch {
  const fields = { message: 'A test delivery from auditql', action: 'forwarder.test' };
  const entry = receiver.encode({ id: `test-${now}`, position: -1, receivedAt: now, fields }, log);
  return { body: Buffer.from(receiver.wrap([entry], { log, timestamp: now, isTest: true })), count: 1 };
}
