import type { Head } from '../../store/events/heads.js';
import type { Log } from '../event.js';
import type { Current } from '../logs/catalog.js';
import type { Services } from '../services.js';
import { reportFailure, startJob, type Job } from './job.js';

export interface LogJob extends Job {
  /** One round, now. */
  run(): Promise<void>;
}

/**
 * Does some work, now and then, for each log that needs it: those that `pick` gives, or else those that have changed
 * since the work last succeeded. A log that fails does not hold up the others.
 */
export function startLogJob(
  { catalog, logger, tuning }: Pick<Services, 'catalog' | 'logger' | 'tuning'>,
  name: string,
  work: (log: Log, stop: AbortSignal, head: Head) => Promise<unknown>,
  pick?: (logs: Current[]) => Promise<Current[]>,
): LogJob {
  const stopping = new AbortController();
  const done = new Map<number, string>();
  const stateOf = ({ log, head }: Current): string =>
    `${log.epoch} ${log.digest} ${head.size} ${head.horizon}`;

  async function run(): Promise<void> {
    const logs = await catalog.survey();
    const due = pick ? await pick(logs) : logs.filter((each) => done.get(each.log.id) !== stateOf(each));
    for (const each of due) {
      if (stopping.signal.aborted) return;
      try {
        await work(each.log, stopping.signal, each.head);
        done.set(each.log.id, stateOf(each));
      } catch (error) {
        reportFailure(logger, name, error);
      }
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
