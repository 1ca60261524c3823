import { AuditError } from '../../errors.js';
import { reportFailure, startJob, type Job } from './job.js';
import type { Services } from '../services.js';
import type { Log } from '../event.js';

export interface LogJob extends Job {
  /** One round, now. */
  run(): Promise<void>;
}

/** Does some work for each log, now and then. A log that fails does not hold up the others. */
export function startLogJob(
  { catalog, logger, tuning }: Pick<Services, 'catalog' | 'logger' | 'tuning'>,
  name: string,
  work: (log: Log, stop: AbortSignal) => Promise<unknown>,
): LogJob {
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

  const job = startJob(logger, name, () => tuning.upkeepMs, run);
  return {
    run,
    stop() {
      stopping.abort();
      return job.stop();
    },
  };
}
