import type { Custody, SentEvent } from './custody.js';
import type { Instant, Value } from '../../query/fields.js';
import type { Events, InputEvent } from '../events.js';
import { TIMESTAMP } from '../names.js';
import { batchesOf } from './batches.js';

export interface SendOptions {
  /** Where the log ends, if the events are to be received at their own times, as far as its newest allows. */
  readonly end: { readonly size: number; readonly newest: Instant | null } | undefined;
  /** Names the whole input, of which `events` may be only the rest. */
  readonly digest: string;
  /** Each event's time is in its `timestamp`, or is to be put there if it is not received at that time. */
  readonly ownTimes: boolean;
  hash(text: string): string;
  /** `removed` counts the events that the server left out, because they were erased, have expired or repeat an id. */
  onStored(batch: { count: number; late: number; removed: number }): void;
}

const LEAVING_MS = 10;

type Timing = Pick<SendOptions, 'end' | 'ownTimes'>;

function isLate({ time }: InputEvent, { end, ownTimes }: Timing): boolean {
  return ownTimes && (!end || time < (end.newest ?? ''));
}

export function asSent(event: InputEvent, timing: Timing): SentEvent {
  const [{ file, time, happened, text }, late] = [event, isLate(event, timing)];
  const fields = JSON.parse(text) as Record<string, Value>;
  if (late || time !== happened) fields[TIMESTAMP] ??= happened;
  // A late one is not received now, since that would make the rest of the history late as well.
  return { file, fields, receivedAt: late ? (timing.end?.newest ?? undefined) : timing.end && time };
}

/** Appends the events in order. Each batch is made ready while the server stores the one before. */
export async function sendEvents(custody: Custody, events: Events, options: SendOptions): Promise<void> {
  const { end, digest } = options;
  let [sent, stored] = [0, 0];
  let storing = Promise.resolve();

  for (const batch of batchesOf(events.all())) {
    const inputs = batch.map((event) => asSent(event, options));
    await storing;
    // History is keyed by the position that it expects, so of two imports that saw the same log only one gets its
    // batch in. Other events are keyed by content, so that two runs on the same input store each batch once.
    const key = end
      ? ['import at', end.size + stored]
      : [digest, false, events.count - sent, batch.length, batch[0]!.text];
    storing = custody.store(inputs, options.hash(key.join())).then((count) => {
      [sent, stored] = [sent + batch.length, stored + count];
      const removed = batch.length - count;
      const late = batch.filter((event) => isLate(event, options)).length;
      options.onStored({ count, removed, late: Math.max(0, late - removed) });
    });
    // Lets the request leave before the next batch takes over the thread.
    await Promise.race([storing, new Promise((resolve) => setTimeout(resolve, LEAVING_MS))]);
  }
  await storing;
}
