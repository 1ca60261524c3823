import { batchOf, forwardedEvent, originOf } from '../batch.js';
import { createBacklog } from '../delivery/backlog.js';
import { createDelivery } from '../delivery/delivery.js';
import type { Receiver } from '../receivers/receiver.js';
import type { Opening, Source, SourceParts } from './source.js';

/** Each match is sent as it is. */
export function openEvents(parts: SourceParts, opening: Opening, receiver: Receiver): Source {
  const { forwarder, view, start } = opening;
  const origin = originOf(forwarder, view.log);
  const backlog = createBacklog(parts, view, start);
  const delivery = createDelivery(opening, {
    queue: backlog,
    maxItems: receiver.maxEvents,
    batchOf: (events, bytes) =>
      batchOf(receiver, origin, events, bytes, (event) =>
        receiver.encode(forwardedEvent(view.log, event), origin),
      ),
  });
  return { ...backlog, backlog, delivery, bookmark: () => null };
}
