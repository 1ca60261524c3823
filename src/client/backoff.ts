import { waitAskedBy } from './failure.js';

const FIRST_WAIT_MS = 200;
const MAX_WAIT_MS = 5000;

/** Waits before trying again: longer each time, and at random, so that clients do not come back together. */
export function backOff(failures: number, error: unknown, signal?: AbortSignal): Promise<void> {
  const ceiling = Math.min(FIRST_WAIT_MS * 2 ** failures, MAX_WAIT_MS);
  const ms = waitAskedBy(error) + (ceiling * (1 + Math.random())) / 2;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const timer = setTimeout(() => {
      signal?.removeEventListener('abort', abort);
      resolve();
    }, ms);
    function abort(): void {
      clearTimeout(timer);
      reject(signal?.reason);
    }
    signal?.addEventListener('abort', abort, { once: true });
  });
}
