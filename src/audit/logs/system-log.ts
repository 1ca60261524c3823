import { type Caller } from '../../auth/caller.js';
import { SYSTEM_LOG } from '../../names.js';
import type { AppendQueue } from '../append/queue.js';
import type { Catalog } from './catalog.js';
import { prepareEvents } from '../append/prepare-events.js';

export interface Act {
  /** Such as `log.create`. */
  readonly action: string;
  readonly target: string;
  readonly message: string;
  /** Objects are stored as canonical JSON. */
  readonly old?: unknown;
  readonly new?: unknown;
}

/** Writes an administrative act to the `system` log. */
export type Recorder = (caller: Caller, act: Act) => Promise<void>;

export function createRecorder(catalog: Catalog, queue: AppendQueue): Recorder {
  return async (caller, act) => {
    const log = await catalog.named(SYSTEM_LOG);
    if (!log) throw new Error('The system log is missing from the database.');
    const fields = { ...act, actor: caller.subject, source: caller.keyId ?? 'jwt', status: 'success' };
    await queue.append(log, await prepareEvents(log, [{ fields }]));
  };
}
