const BUSY_MS = 100;

/**
 * Gives a function for long work to await now and then. It lets a page draw and hear its user, and throws once the
 * import is cancelled.
 */
export function createPause(signal: AbortSignal | undefined): () => Promise<void> {
  let since = Date.now();
  return async () => {
    if (signal && Date.now() - since > BUSY_MS) {
      await nextTask();
      since = Date.now();
    }
    signal?.throwIfAborted();
  };
}

/** Not a timer, which a browser holds back for a second in a hidden tab. */
function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.addEventListener('message', () => (port1.close(), resolve()));
    port1.start();
    port2.postMessage(null);
  });
}
