/** Splunk takes 1 MB a request. */
const MAX_BYTES = 990_000;
/** Several appends' worth, since many writers append at once and a forwarder sends one batch at a time. */
const MAX_EVENTS = 5000;
/** How fast batches grow again after a receiver found one too large, or was too slow for it. */
const GROWTH = 1.05;
/** Up to this many failures, a batch is sent again just as it was. */
const SAME_BATCH_FAILURES = 3;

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
  /** The event to blame has been passed over. */
  isolated(): void;
  failed(sent: Sent, failures: number, timedOut: boolean): void;
}

export function createSizing(smallBytes: number, maxEvents = MAX_EVENTS): Sizing {
  let [count, least, most] = [maxEvents, 0, MAX_BYTES];
  /** The end of a refused batch. Until it is passed, batches stay small. */
  let suspectUntil = -1;

  return {
    next: () => ({ count, least, most: Math.max(least, most) }),
    needs: (bytes) => void (least = bytes),
    accepted({ lastPosition }) {
      [least, most] = [0, Math.min(MAX_BYTES, Math.ceil(most * GROWTH))];
      if (lastPosition >= suspectUntil) count = maxEvents;
    },
    refused(sent, tooLarge) {
      [count, least, suspectUntil] = [Math.ceil(sent.count / 2), 0, sent.lastPosition];
      if (tooLarge) most = Math.ceil(sent.bytes / 2);
    },
    isolated() {
      [count, least, most, suspectUntil] = [maxEvents, 0, MAX_BYTES, -1];
    },
    failed(sent, failures, timedOut) {
      // A large batch may be why it fails, and is costly to hold through a long outage.
      const shrinks = failures > SAME_BATCH_FAILURES && (timedOut || sent.bytes > smallBytes);
      [count, least] = shrinks ? [Math.ceil(sent.count / 2), 0] : [sent.count, sent.bytes];
      if (shrinks && timedOut) most = Math.ceil(sent.bytes / 2);
    },
  };
}
