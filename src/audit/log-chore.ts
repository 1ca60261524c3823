import { AuditError } from '../errors.js';
import { reportFailure, startChore, type Chore } from './chore.js';
import type { Core } from './core.js';
import type { Log } from './event.js';

export interface LogChore extends Chore {
  /** One round, now. */
  run(): Promise<void>;
}

/** Does some work for each log, now and then. A log that fails does not hold up the others. */
export function startLogChore(
  { catalog, logger, tuning }: Pick<Core, 'catalog' | 'logger' | 'tuning'>,
  name: string,
  work: (log: Log, stop: AbortSignal) => Promise<unknown>,
): LogChore {
  const stopping = new AbortController();

  async function run(): Promise<void> {
    for (const log of await catalog.all()) {
      if (stopping.signal.aborted) return;
      await work(log, stopping.signal).catch((error: unknown) => {
        // Whatever finds that a log was altered has told the operator already.
        if (!(error instanceof AuditError && error.code === 'CONFLICT')) reportFailure(logger, name, error);
      });
    }
  }

  const chore = startChore(logger, name, () => tuning.upkeepMs, run);
  return {
    run,
    stop() {
      stopping.abort();
      return chore.stop();
    },
  };
}
