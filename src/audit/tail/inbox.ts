import { LONG_TURN_MS, startWork } from '../../fairness/work.js';
import { pacedMatcher } from '../../query/match.js';
import { conceal } from '../../store/events/private.js';
import type { AuditEvent } from '../event.js';
import type { View } from '../view.js';

/** Some events in log order, of which there is at least one. Many followers may share an offer. */
export interface Offer {
  readonly events: readonly AuditEvent[];
  /** How many bytes the feed had handed out before them. Infinity for the matches of a search. */
  readonly mark: number;
}

/**
 * The events that a feed has offered to one follower. They are tested against its filter only as it takes them, in its
 * own tenant's time, so a costly filter slows nobody else's tails.
 */
export interface Inbox {
  /** Leaves out the events below `from`. */
  add(offer: Offer, from: number): void;
  /** Where it has got to, if anything waits. */
  oldest(): { readonly position: number; readonly mark: number } | undefined;
  isFull(): boolean;
  /** The next match, or undefined if there is none. After a promise, ask again. */
  take(view: View): AuditEvent | Promise<void> | undefined;
  clear(): void;
}

const MAX_OFFERS = 1024;
/** Of looking at one event, in the units of `isDue`. */
const EVENT_STEPS = 64;

export function createInbox({ tenant }: View, signal: AbortSignal): Inbox {
  const work = startWork({ tenant, signal }, LONG_TURN_MS);
  const testing = startWork({ tenant, signal });
  let offers: Offer[] = [];
  let taken = 0;
  let isIdle = true;
  let compiled: { filter: View['filter']; matches: ReturnType<typeof pacedMatcher> } | undefined;
  /** Of the last event whose test had to wait. */
  let verdict: { event: AuditEvent; isMatch: boolean } | undefined;

  function test(event: AuditEvent, { filter, log }: View): boolean | Promise<boolean> {
    if (offers[0]!.mark === Infinity) return true;
    if (verdict?.event === event) return verdict.isMatch;
    if (compiled?.filter !== filter) compiled = { filter, matches: pacedMatcher(filter, log.fields) };
    return compiled.matches(event, testing.pace);
  }

  return {
    add(offer, from) {
      const { events, mark } = offer;
      if (events[0]!.position >= from) offers.push(offer);
      else if (events.at(-1)!.position >= from)
        offers.push({ mark, events: events.filter(({ position }) => position >= from) });
    },
    oldest: () => offers[0] && { position: offers[0].events[taken]!.position, mark: offers[0].mark },
    isFull: () => offers.length >= MAX_OFFERS,
    take(view) {
      let pause = offers.length === 0 ? undefined : isIdle ? work.begin() : work.pace();
      for (isIdle = offers.length === 0; !pause && offers.length > 0; pause = work.pace(EVENT_STEPS)) {
        const event = offers[0]!.events[taken]!;
        const isMatch = test(event, view);
        if (isMatch instanceof Promise) return isMatch.then((isMatch) => void (verdict = { event, isMatch }));
        verdict = undefined;
        if (++taken === offers[0]!.events.length) [offers, taken] = [offers.slice(1), 0];
        isIdle = offers.length === 0;
        if (isMatch && !view.hasExpired(event)) return conceal(view.log, event);
      }
      return pause;
    },
    clear: () => void ([offers, taken, verdict] = [[], 0, undefined]),
  };
}
