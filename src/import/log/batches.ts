import { LIMITS } from '../../limits.js';

/** Well within the API's limits: larger batches are no quicker, and take more memory at both ends. */
const BATCH_EVENTS = LIMITS.batchEvents / 5;
const BATCH_BYTES = LIMITS.bodyBytes / 8;

/** What a request adds to each event's fields. */
const WRAPPING_BYTES = 60;

/** The same events are always cut in the same places, which is what lets an import go on after a batch. */
export function* batchesOf<Event extends { text: string }>(
  events: Iterable<Event>,
): Generator<Event[], void> {
  let batch: Event[] = [];
  let bytes = 0;
  for (const event of events) {
    const size = byteLength(event.text) + WRAPPING_BYTES;
    if (batch.length === BATCH_EVENTS || (bytes + size > BATCH_BYTES && batch.length > 0)) {
      yield batch;
      batch = [];
      bytes = 0;
    }
    batch.push(event);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

function byteLength(text: string): number {
  return /[^\0-\x7f]/.test(text) ? new TextEncoder().encode(text).length : text.length;
}
