/** Splunk takes 1 MB a request. */
const MAX_BYTES = 990_000;
/** Several appends' worth, since many writers append at once and a forwarder sends one batch at a time. */
const MAX_EVENTS = 5000;
/** How fast batches grow again after a receiver found one too large, or was too slow for it. */
const GROWTH = 1.05;
/** How often a batch that failed is sent again just as it was, so that a receiver can recognise it. */
const REPEATS = { afterTimeout: 1, otherwise: 3 };
/** After that, each failure divides it by this, down to one event. Any failure may be caused by its size. */
const SHRINK = 4;

export interface Sent {
  readonly count: number;
  /** Of its encoded events. */
  readonly bytes: number;
  readonly lastPosition: number;
}

export interface Size {
  readonly count: number;
  /** The bytes that it is known to need, and the bytes that it may have. */
  readonly least: number;
  readonly most: number;
}

/** Chooses the size of one forwarder's next batch from how the last ones went. */
export interface Sizing {
  next(): Size;
  /** The first event alone has this many bytes. */
  needs(bytes: number): void;
  accepted(sent: Sent): void;
  /** Halves the batch, which homes in on the event that is to blame. */
  refused(sent: Sent, tooLarge: boolean): void;
  /** The next event is the one to blame, so it goes alone. */
  isolate(): void;
  /** The event to blame has been passed over, so the size of its batch was not the trouble. */
  passedOver(): void;
  failed(sent: Sent, failures: number, timedOut: boolean): void;
}

export function createSizing(maxEvents = MAX_EVENTS): Sizing {
  let [count, least, most] = [maxEvents, 0, MAX_BYTES];
  /** The count of a batch that is to be sent again as it was. */
  let repeated: number | undefined;
  /** The end of a refused batch. Until it is passed, batches stay small. */
  let refusedUntil = -1;

  function resize(to: number): void {
    [count, least, repeated] = [Math.min(maxEvents, Math.ceil(to)), 0, undefined];
  }

  return {
    next: () => ({ count: repeated ?? count, least, most: Math.max(least, most) }),
    needs: (bytes) => void (least = bytes),
    accepted({ lastPosition }) {
      resize(lastPosition >= refusedUntil ? 2 * count : count);
      most = Math.min(MAX_BYTES, Math.ceil(most * GROWTH));
    },
    refused(sent, tooLarge) {
      resize(sent.count / 2);
      refusedUntil = sent.lastPosition;
      if (tooLarge) most = Math.ceil(sent.bytes / 2);
    },
    isolate() {
      resize(1);
      refusedUntil = -1;
    },
    passedOver: () => void (most = MAX_BYTES),
    failed(sent, failures, timedOut) {
      if (failures <= (timedOut ? REPEATS.afterTimeout : REPEATS.otherwise)) {
        [repeated, least] = [sent.count, sent.bytes];
        return;
      }
      resize(sent.count / SHRINK);
      if (timedOut && sent.count > 1) most = Math.ceil(sent.bytes / SHRINK);
    },
  };
}
