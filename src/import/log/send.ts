import { hash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { ImportEventsDocument } from '../../client/generated/graphql.js';
import type { Client } from '../../client/index.js';
import { batchesOf } from './batches.js';
import type { Events } from '../input.js';
import { AuditError } from '../../errors.js';
import type { Values } from '../../query/fields.js';
import { counted } from '../../wording.js';

interface Options {
  readonly log: string;
  readonly ownTimes: boolean;
  /** Names the whole input, of which `events` may be only the rest. */
  readonly digest: string;
  onProgress(sent: number): void;
}

const RETRIES = 10;
const LEAVING_MS = 10;

/** Appends the events in order. Each batch is made ready while the server stores the one before. */
export async function sendEvents(client: Client, events: Events, options: Options): Promise<void> {
  const { log, ownTimes, digest } = options;
  let sent = 0;
  let storing = Promise.resolve();

  function stopped(error: Error): never {
    const progress = `The import stopped after ${counted(sent, 'event')} of ${events.count.toLocaleString('en-US')}.`;
    const message = `${error.message}\n${progress} Run it again to add the rest; none will be doubled.`;
    throw error instanceof AuditError
      ? new AuditError(error.code, message, error.details)
      : new Error(message);
  }

  for (const batch of batchesOf(events.all())) {
    const inputs = batch.map(({ key, text }) => ({
      fields: JSON.parse(text) as Values,
      receivedAt: ownTimes ? key : undefined,
    }));
    await storing;
    // A later run makes the same key for this batch, in case this run dies while the server is storing it.
    const idempotencyKey = hash(
      'sha256',
      [digest, ownTimes, events.count - sent, batch.length, batch[0]!.text].join(),
    );
    storing = client
      .request(ImportEventsDocument, { log, events: inputs, idempotencyKey }, { retries: RETRIES })
      .then(() => options.onProgress((sent += batch.length)), stopped);
    // Lets the request leave before the next batch takes over the thread.
    await Promise.race([storing, sleep(LEAVING_MS)]);
  }
  await storing;
}
