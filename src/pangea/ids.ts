import { randomBytes } from 'node:crypto';

const REQUEST_ID = /\bprq_[a-z0-9]{32}\b/;

export function newId(prefix: 'prq' | 'pas'): string {
  return `${prefix}_${randomBytes(16).toString('hex')}`;
}

/**
 * An SDK that retries lists the ids of the answers that failed, and not always in order. A retry takes over
 * the id that it names, so all attempts share one, which can then serve as their idempotency key. Ids that a
 * proxy made up are passed over: several requests may share one.
 */
export function requestIdFor(retriedIds: string | undefined): string {
  return REQUEST_ID.exec(retriedIds ?? '')?.[0] ?? newId('prq');
}
