import type { ImportedEventInput } from '../../client/generated/graphql.js';
import type { Custody } from './custody.js';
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
  /** `removed` counts the events that the server left out, because they were erased or have expired. */
  onStored(batch: { count: number; late: number; removed: number }): void;
}

const LEAVING_MS = 10;

/** Appends the events in order. Each batch is made ready while the server stores the one before. */
export async function sendEvents(custody: Custody, events: Events, options: SendOptions): Promise<void> {
  const { end, digest, ownTimes } = options;
  let [sent, stored] = [0, 0];
  let storing = Promise.resolve();

  const isLate = ({ time }: InputEvent): boolean => ownTimes && (!end || time < (end.newest ?? ''));

  function inputOf(event: InputEvent): ImportedEventInput {
    const { file, time, happened } = event;
    const fields = JSON.parse(event.text) as Record<string, Value>;
    if (isLate(event) || time !== happened) fields[TIMESTAMP] ??= happened;
    // A late one is not received now, since that would make the rest of the history late as well.
    return { file, fields, receivedAt: isLate(event) ? (end?.newest ?? undefined) : end && time };
  }

  for (const batch of batchesOf(events.all())) {
    const inputs = batch.map(inputOf);
    await storing;
    // History is keyed by the position that it expects, so of two imports that saw the same log only one gets its
    // batch in. Other events are keyed by content, so that two runs on the same input store each batch once.
    const key = end
      ? ['import at', end.size + stored]
      : [digest, false, events.count - sent, batch.length, batch[0]!.text];
    storing = custody.store(inputs, options.hash(key.join())).then((count) => {
      [sent, stored] = [sent + batch.length, stored + count];
      const removed = batch.length - count;
      options.onStored({ count, removed, late: Math.max(0, batch.filter(isLate).length - removed) });
    });
    // Lets the request leave before the next batch takes over the thread.
    await Promise.race([storing, new Promise((resolve) => setTimeout(resolve, LEAVING_MS))]);
  }
  await storing;
}
