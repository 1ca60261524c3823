import type { Logger } from 'pino';
import { AuditError } from '../../errors.js';
import { PermanentFault } from '../../store/db/errors.js';

export interface Job {
  /** Waits for a round that is under way. */
  stop(): Promise<void>;
}

/** Does some work again and again, resting in between. A failed round is logged, and the next one tries again. */
export function startJob(logger: Logger, name: string, restMs: () => number, work: () => Promise<void>): Job {
  let round = Promise.resolve();
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;

  function rest(): void {
    if (stopped || restMs() === Infinity) return;
    timer = setTimeout(() => {
      round = work()
        .catch((error: unknown) => (stopped ? undefined : reportFailure(logger, name, error)))
        .then(rest);
    }, restMs()).unref();
  }

  rest();
  return {
    stop() {
      stopped = true;
      clearTimeout(timer);
      return round;
    },
  };
}

/** An outage, a permanent fault and an altered log fail every round, and were logged where they were found. */
export function reportFailure(logger: Logger, name: string, error: unknown): void {
  const isKnown =
    error instanceof PermanentFault ||
    (error instanceof AuditError && ['UNAVAILABLE', 'CONFLICT', 'NOT_FOUND'].includes(error.code));
  logger[isKnown ? 'debug' : 'error']({ err: error, job: name }, 'Background work failed');
}
