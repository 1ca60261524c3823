import { hasCode } from '../../client/failure.js';
import type { Custody } from './custody.js';
import { AuditError } from '../../errors.js';
import { counted } from '../../wording.js';
import type { Events } from '../events.js';
import { millis } from '../time/spans.js';
import { sendEvents, type SendOptions } from './send.js';
import type { Target } from './target.js';

/** What a look at the log has shown. */
export interface Comparison {
  readonly target: Target;
  readonly end: SendOptions['end'];
  readonly unsent: Events;
}

export interface Stored {
  readonly count: number;
  /** How many were older than the log's newest event. */
  readonly late: number;
  /** How many were left out, because they were erased from the log or have expired. */
  readonly removed: number;
}

interface Options extends Pick<SendOptions, 'digest' | 'ownTimes' | 'hash'> {
  readonly signal: AbortSignal | undefined;
  /** Looks at the log anew, once this run has sent so many events. */
  compare(stored: number): Promise<Comparison>;
  /** Makes the log, or gives it what it needs for these events. */
  prepareLog(comparison: Comparison): Promise<void>;
  onProgress(stored: number): void;
  readonly keepDuplicates: boolean | undefined;
  /** What to tell the user if it stops. */
  readonly howToFinish: string;
}

/** A log whose newest event is younger than this has a writer, whom history would never get ahead of. */
const LIVE_MS = 5 * 60 * 1000;

/** Sends what the log lacks. If another writer gets in between, it compares again and goes on. */
export async function storeEvents(custody: Custody, first: Comparison, options: Options): Promise<Stored> {
  const stored = { count: 0, late: 0, removed: 0 };

  function onStored({ count, late, removed }: Stored): void {
    stored.count += count;
    stored.late += late;
    stored.removed += removed;
    options.onProgress(stored.count + stored.removed);
  }

  /** Undefined once all is stored. */
  async function attempt(comparison: Comparison): Promise<Comparison | undefined> {
    const { end, unsent } = comparison;
    const before = stored.count;
    await options.prepareLog(comparison);
    try {
      await sendEvents(custody, unsent, { ...options, end, onStored });
      return undefined;
    } catch (error) {
      if (!end || !(hasCode(error, 'CONFLICT') || hasCode(error, 'BAD_USER_INPUT'))) throw error;
      const next = await options.compare(stored.count + stored.removed);
      // The comparison cannot see the removed ones, so unless it is skipped they are sent, and counted, again.
      if (!options.keepDuplicates) stored.removed = 0;
      if (next.end?.size === end.size + stored.count - before) throw error;
      const isLive = next.end?.newest && millis(next.end.newest) > Date.now() - LIVE_MS;
      return isLive ? { ...next, end: undefined } : next;
    }
  }

  try {
    for (let next: Comparison | undefined = first; next?.unsent.count;) next = await attempt(next);
    await custody.finish();
    return stored;
  } catch (error) {
    options.signal?.throwIfAborted();
    const progress = `The import stopped after ${counted(stored.count, 'event')} of ${first.unsent.count.toLocaleString('en-US')}.`;
    const message = `${(error as Error).message}\n${progress} ${options.howToFinish}`;
    throw error instanceof AuditError
      ? new AuditError(error.code, message, error.details)
      : new Error(message);
  }
}
