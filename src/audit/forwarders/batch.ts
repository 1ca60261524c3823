import { type Instant, RECEIVED_AT } from '../../query/fields.js';
import type { StoredEvent } from '../../store/events/rows.js';
import type { StoredForwarder } from '../../store/tables/forwarders.js';
import type { Log } from '../event.js';
import { describeAlert } from './receivers/alert-text.js';
import { RECEIVERS } from './receivers/index.js';
import type { Batch, ForwardedAlert, ForwardedEvent, Origin, Receiver } from './receivers/receiver.js';
import { testObject } from './receivers/s3.js';

/** Encoded events or alerts. It keeps none of them, so a request that hangs holds only its body. */
export interface EventBatch extends Batch {
  readonly positions: readonly number[];
  readonly lastPosition: number;
  /** Without what wraps the events. */
  readonly bytes: number;
}

type Placed = Pick<StoredEvent, 'position' | 'receivedAt'>;

/** The same as `Event.id` in the API. */
export function eventIdOf(logId: number, position: number): string {
  return Buffer.from(`Event:${logId}:${position}`).toString('base64');
}

export function forwardedEvent(log: Log, { position, receivedAt, fields }: StoredEvent): ForwardedEvent {
  return { id: eventIdOf(log.id, position), position, receivedAt, fields };
}

export function originOf({ name, threshold }: StoredForwarder, log: Log): Origin {
  return { name, threshold, log: log.name, timeField: log.timeField };
}

/** As many of the items as fit in `most` bytes, and always the first. */
export function batchOf<Item extends Placed>(
  receiver: Receiver,
  origin: Origin,
  items: readonly Item[],
  most: number,
  encode: (item: Item) => string,
): EventBatch {
  const entries: string[] = [];
  const positions: number[] = [];
  let bytes = 0;
  for (const item of items) {
    const entry = encode(item);
    const size = Buffer.byteLength(entry) + 1;
    if (entries.length > 0 && bytes + size > most) break;
    entries.push(entry);
    positions.push(item.position);
    bytes += size;
  }
  const count = entries.length;
  const body = Buffer.from(receiver.wrap(entries, { ...origin, timestamp: items[count - 1]!.receivedAt }));
  return { body, count, bytes, positions, lastPosition: positions.at(-1)! };
}

/** `at` is the event at which it alerted. */
export function encodeAlert(receiver: Receiver, origin: Origin, alert: ForwardedAlert, at: Placed): string {
  if (receiver.encodeAlert) return receiver.encodeAlert(alert, origin);
  const fields = {
    message: describeAlert(alert, origin.threshold!),
    action: 'audit.alert',
    target: origin.name,
    timestamp: alert.lastAt,
    alert: JSON.stringify(alert),
  };
  const timeField = origin.timeField === RECEIVED_AT ? RECEIVED_AT : 'timestamp';
  return receiver.encode({ id: alert.id, ...at, fields }, { ...origin, timeField });
}

/** One made-up event, which is in no log, or an alert about it. */
export function testBatch(forwarder: StoredForwarder, log: Log, now: Instant): Batch {
  const { kind, threshold } = forwarder;
  const fields = { message: 'A test delivery from auditql', action: 'forwarder.test' };
  if (kind === 'S3') return testObject(fields.message, now);

  const [receiver, origin] = [RECEIVERS[kind], originOf(forwarder, log)];
  const [id, at] = [`test-${now}`, { position: -1, receivedAt: now }];
  const event = { id, ...at, fields };
  const alert = threshold && {
    id,
    values: threshold.by.map(() => 'test'),
    count: 1,
    distinct: threshold.distinct === null ? null : 1,
    firstAt: now,
    lastAt: now,
    events: [event],
  };
  const entry = alert ? encodeAlert(receiver, origin, alert, at) : receiver.encode(event, origin);
  return { body: Buffer.from(receiver.wrap([entry], { ...origin, timestamp: now, isTest: true })), count: 1 };
}
