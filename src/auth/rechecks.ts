import { AuditError } from '../errors.js';
import type { Caller } from './caller.js';
import { signedOut } from './refusals.js';

/** Names the caller anew, as of now. It gives nothing, or rejects, if they would no longer be let in. */
type Source = () => Promise<Caller | undefined>;

/** Tails and downloads outlast the request that began them, so whoever named their caller is asked again. */
export interface Rechecks {
  setSource(caller: Caller, source: Source): void;
  /** Calls `end` once the source names nobody, or somebody with other rights. Returns a way to stop watching. */
  watch(caller: Caller, end: (error: AuditError) => void): () => void;
}

interface Watched {
  readonly source: Source;
  /** The tails of one socket share one question. */
  readonly watchers: Set<(error: AuditError) => void>;
  timer?: NodeJS.Timeout;
}

export function createRechecks(intervalMs: number): Rechecks {
  const callers = new WeakMap<Caller, Watched>();

  async function recheck(caller: Caller, { source, watchers }: Watched): Promise<void> {
    try {
      const now = await source();
      if (now && rightsOf(now) === rightsOf(caller)) return;
    } catch (error) {
      // An outage says nothing about the credential.
      if (error instanceof AuditError && error.code === 'UNAVAILABLE') return;
    }
    for (const end of [...watchers]) end(signedOut());
  }

  return {
    setSource: (caller, source) => void callers.set(caller, { source, watchers: new Set() }),
    watch(caller, end) {
      const watched = callers.get(caller);
      if (!watched) return () => undefined;
      if (watched.watchers.add(end).size === 1)
        watched.timer = setInterval(() => void recheck(caller, watched), intervalMs).unref();
      return () => {
        if (watched.watchers.delete(end) && watched.watchers.size === 0) clearInterval(watched.timer);
      };
    },
  };
}

function rightsOf({ subject, scopes, logs, restriction }: Caller): string {
  return JSON.stringify([subject, scopes, logs, restriction]);
}
