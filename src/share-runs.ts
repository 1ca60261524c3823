// Two ways for callers to share one run of some work. They differ in what a caller who arrives during a run gets.

/** A caller who arrives during a run joins it, so its result may be older than the call. */
export function shareCurrentRun<T>(work: () => Promise<T>): () => Promise<T> {
  let running: Promise<T> | undefined;
  return () => (running ??= work().finally(() => (running = undefined)));
}

/** Callers who arrive during a run share the next one, so no result is older than the call. */
export function shareNextRun<T>(work: () => Promise<T>): () => Promise<T> {
  let running: Promise<unknown> = Promise.resolve();
  let next: Promise<T> | undefined;
  return () => {
    if (!next) {
      next = running.then(() => {
        next = undefined;
        return work();
      });
      running = next.catch(() => undefined);
    }
    return next;
  };
}
