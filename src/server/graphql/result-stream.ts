import type { ExecutionResult } from 'graphql';

type Step = IteratorResult<ExecutionResult, undefined>;

const DONE: Step = { done: true, value: undefined };

/** The results of one operation, made only as fast as they are pulled. */
export interface ResultStream extends AsyncIterableIterator<ExecutionResult, undefined> {
  return(): Promise<Step>;
  /** Stops it now: the pull that is waiting, or else the next one, rejects with the error. */
  fail(error: unknown): void;
}

/**
 * An async generator would not do: while it waits for an event it cannot be ended, and a quiet tail may wait
 * for ever. `onEnd` is called once, however the stream ends.
 */
export function createResultStream(
  pull: () => Promise<IteratorResult<ExecutionResult>>,
  onEnd: () => void,
): ResultStream {
  let ended = false;
  let failure: { error: unknown } | undefined;
  let waiting: { resolve(step: Step): void; reject(error: unknown): void } | undefined;

  function end(): void {
    if (ended) return;
    ended = true;
    onEnd();
  }

  function deliver(step: IteratorResult<ExecutionResult>): void {
    if (step.done) end();
    waiting?.resolve(step.done ? DONE : step);
    waiting = undefined;
  }

  function fail(error: unknown): void {
    if (ended) return;
    if (waiting) waiting.reject(error);
    else failure = { error };
    waiting = undefined;
    end();
  }

  return {
    next() {
      const untold = failure;
      failure = undefined;
      if (ended) return untold ? Promise.reject(untold.error) : Promise.resolve(DONE);
      return new Promise((resolve, reject) => {
        waiting = { resolve, reject };
        pull().then(deliver, fail);
      });
    },
    return() {
      failure = undefined;
      deliver(DONE);
      return Promise.resolve(DONE);
    },
    fail,
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
