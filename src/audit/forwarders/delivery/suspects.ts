/**
 * Tells a bad event from a receiver that refuses everything, as one with a wrong setting may. The oldest waiting event
 * is passed over only if it is refused alone, then a later event is accepted, and then it is refused alone again.
 *
 * Work goes in rounds, with a rest between them. A round begins with the oldest event, so a receiver that has
 * recovered gets its events in order. If that one is refused, later ones are sent alone until one is accepted.
 * Nothing here is stored: after a restart the events are tried again.
 */
export interface Suspects {
  /** While a later event is to be tried, the position from which to look for it. */
  laterFrom(): number | undefined;
  /** Whether the event at this position must go alone, because one more refusal decides about it. */
  isDoubted(position: number): boolean;
  /** Whether this event was accepted ahead of its turn. */
  wasDelivered(position: number): boolean;
  /** The oldest event was refused alone, and is not doubted yet. `failures` is how many rounds have failed. */
  beginRound(position: number, failures: number): void;
  /** There is no match from `laterFrom` up to this position. */
  noneBefore(position: number): void;
  /** There is no later event to try. It ends the round. */
  noneLeft(): void;
  /** Whether the round goes on. */
  laterRefused(position: number): boolean;
  laterAccepted(position: number): void;
  /** The oldest events were accepted, up to this position. So earlier refusals say nothing about their events. */
  accepted(position: number): void;
}

/** How many later events a round tries. It doubles with each round, to get past a long run of bad ones. */
const FIRST_TRIES = 4;
const MAX_TRIES = 128;

export function createSuspects(): Suspects {
  const delivered = new Set<number>();
  /** Every waiting event below `next` has been refused alone. Below `doubtedBelow`, one was accepted after that. */
  let [next, doubtedBelow] = [0, 0];
  let tries = 0;
  let hasRefusedLater = false;

  return {
    laterFrom: () => (tries > 0 ? next : undefined),
    isDoubted: (position) => position < doubtedBelow,
    wasDelivered: (position) => delivered.has(position),
    beginRound(position, failures) {
      next = Math.max(next, position + 1);
      tries = Math.min(MAX_TRIES, FIRST_TRIES * 2 ** failures);
    },
    noneBefore: (position) => void (next = position),
    noneLeft() {
      // The later events may have been refused only for a while, so the next round goes through them again.
      if (hasRefusedLater) next = 0;
      [tries, hasRefusedLater] = [0, false];
    },
    laterRefused(position) {
      [next, hasRefusedLater] = [position + 1, true];
      return --tries > 0;
    },
    laterAccepted(position) {
      delivered.add(position);
      [next, doubtedBelow, tries, hasRefusedLater] = [0, position, 0, false];
    },
    accepted(position) {
      [next, doubtedBelow, hasRefusedLater] = [0, 0, false];
      for (const ahead of delivered) if (ahead < position) delivered.delete(ahead);
    },
  };
}
