import type { Log } from '../audit/event.js';
import { asGoWritesIt } from '../proof/signature.js';
import { counted } from '../wording.js';
import type { Envelope } from './envelope.js';
import { isProvable } from './roots.js';

interface Proved {
  readonly envelope?: Envelope;
  readonly hash?: string;
  readonly membership_proof?: string;
}

/**
 * Leaves out what the Go SDK would take for tampering, so that it reports "not verified" and returns the event.
 * It hashes some characters as escapes, unlike the other SDKs, and cannot read the empty proof of a log of one.
 */
export function checkableBy<Result extends Proved>(userAgent: string | undefined, result: Result): Result {
  if (!userAgent?.startsWith('pangea-go/')) return result;
  const text = JSON.stringify(result.envelope ?? {});
  if (asGoWritesIt(text) !== text) return { ...result, hash: undefined, membership_proof: undefined };
  return { ...result, membership_proof: result.membership_proof || undefined };
}

export function uncheckedNotices(log: Log, results: readonly Proved[]): string[] {
  const unchecked = results.filter(({ hash }) => hash === undefined).length;
  if (!isProvable(log) || unchecked === 0 || !results.some(({ envelope }) => envelope)) return [];
  return [`Hashes and proofs are left out of ${counted(unchecked, 'event')} that this SDK cannot check.`];
}
