import { filterBytes } from '../../../query/filter-bytes.js';
import { NOTHING } from '../../../query/filter.js';
import { lengthOf, type Range } from '../../../store/events/range.js';
import type { StoredEvent } from '../../../store/events/rows.js';
import * as collect from '../../../store/search/collect/index.js';
import type { Collector } from '../../../store/search/index.js';
import type { Services } from '../../services.js';
import type { Feed } from '../../tail/feed.js';
import { createInbox } from '../../tail/inbox.js';
import type { Follower } from '../../tail/routes.js';
import type { View } from '../../view.js';

/** What one forwarder has yet to send, in order. Unlike a tail, it keeps each item until it is passed. */
export interface Queue<Item> {
  /** Every item below this has been passed. */
  position(): number;
  /** The first items. There may be none yet. `missed` counts the positions that expired unread. */
  peek(want: Want, signal: AbortSignal): Promise<{ items: Item[]; missed: number }>;
  /** The first items from a position on, if any is near. It looked up to `end`, which is `from` when there are no more. */
  lookAhead(from: number, want: Want, signal: AbortSignal): Promise<{ items: Item[]; end: number }>;
  /** Lets go of the items below a position. */
  pass(position: number): void;
}

/** The queue of a forwarder's matches. */
export interface Backlog extends Queue<StoredEvent> {
  /** At the newest head that it knows of. */
  view(): View;
  /** Every position that it has counted as missed lies below this. */
  missedBelow(): number;
  isEmpty(): boolean;
  /** Resolves when there may be a match, or the backlog is closed. */
  wait(): Promise<void>;
  /** Looks for new events if the log has grown to this size. */
  grown(size: number): void;
  close(): void;
}

export interface Want {
  readonly limit: number;
  readonly bytes: number;
}

export interface BacklogParts extends Pick<Services, 'catalog' | 'fairness'> {
  follow(view: View, follower: Follower): { feed: Feed; detach(): void };
  search<Result>(
    view: View,
    range: Range,
    collector: Collector<Result>,
    signal: AbortSignal,
  ): Promise<Result>;
}

const MAX_QUEUED = 5000;
/** Bounds how long one forwarder's search keeps the others waiting. */
const SEARCH_POSITIONS = 65_536;

/**
 * What waits is a gap of positions that must be searched, and then a queue of matches from the feed that all
 * forwarders and tails of the log share. When the queue grows too long or too old, the gap swallows it.
 */
export function createBacklog(
  { catalog, fairness, follow, search }: BacklogParts,
  opened: View,
  start: number,
): Backlog {
  let view = opened;
  const memory = fairness.memory.TAIL_MEMORY.open(view.tenant);
  memory.resize(filterBytes(view.filter));
  const closing = new AbortController();
  const inbox = createInbox(view, closing.signal);
  let isMatching = false;
  let queue: StoredEvent[] = [];
  let marks: number[] = [];
  /** No match lies from the end of the last search's matches up to the end of what it looked at. */
  let blank = { from: -1, to: -1 };
  let fault: unknown;
  let stuckAt: number | undefined;
  let isFollowing = false;
  let offeredTo = 0;
  let [checkedTo, missedBelow] = [0, 0];
  let closed = false;
  let wake: (() => void) | undefined;

  const { feed, detach } = follow(view, {
    filterFor(log, head) {
      try {
        if (log.version > view.log.version)
          view = view.at(log, head.size > view.head.size ? head : view.head);
      } catch (error) {
        // Its query names a field that it may no longer see. The feed goes on, and the forwarder must keep its place.
        [fault, stuckAt] = [error, isFollowing ? position() : start];
        wake?.();
      }
      return stuckAt === undefined ? view.filter : NOTHING;
    },
    offer(offer) {
      if (inbox.isFull()) spill(offeredTo);
      inbox.add(offer, gap.to);
      offeredTo = offer.events.at(-1)!.position + 1;
      if (!isMatching) void match();
      else if (!isEmpty()) wake?.();
    },
    release(mark) {
      if ((marks[0] ?? inbox.oldest()?.mark ?? mark) < mark) spill(feed.state().size);
    },
    skipped: () => spill(feed.state().head.horizon),
    withheld: spill,
    erased: () => spill(feed.state().size),
    failed(error) {
      fault = error;
      wake?.();
    },
  });
  // The feed may be about to offer events that it read before the view was opened, and that are erased by now.
  const gap = { from: start, to: Math.max(opened.head.size, feed.state().size) };
  isFollowing = true;

  /** Moves the inbox's matches to the queue. */
  async function match(): Promise<void> {
    isMatching = true;
    try {
      for (let oldest; (oldest = inbox.oldest());) {
        const taken = queue.length < MAX_QUEUED ? inbox.take(view) : spill(offeredTo);
        if (taken instanceof Promise) await taken;
        else if (taken && taken.position >= gap.to) {
          queue.push(taken);
          marks.push(oldest.mark);
        }
      }
    } catch (error) {
      fault = error;
    }
    isMatching = false;
    if (!isEmpty()) wake?.();
  }

  function latestView(): View {
    const { head } = feed.state();
    if (head.size > view.head.size) view = view.at(view.log, head);
    return view;
  }

  function position(): number {
    if (stuckAt !== undefined) return stuckAt;
    return closed || lengthOf(gap) > 0
      ? gap.from
      : Math.max(gap.to, (queue[0] ?? inbox.oldest())?.position ?? feed.state().size);
  }

  function isEmpty(): boolean {
    return queue.length === 0 && lengthOf(gap) === 0 && !fault;
  }

  function spill(to: number): void {
    [gap.from, gap.to, queue, marks] = [position(), Math.max(gap.to, to, offeredTo), [], []];
    inbox.clear();
    wake?.();
  }

  /** No other match lies below `end`. */
  async function searchFrom(
    from: number,
    limit: number,
    want: Want,
    signal: AbortSignal,
  ): Promise<{ items: StoredEvent[]; end: number }> {
    const to = Math.min(limit, from + SEARCH_POSITIONS);
    const { events, rest } = await search(latestView(), { from, to }, collect.first(want), signal);
    return { items: events, end: lengthOf(rest) > 0 ? rest.from : to };
  }

  async function searchGap(want: Want, signal: AbortSignal): ReturnType<Backlog['peek']> {
    const found = await searchFrom(gap.from, gap.to, want, signal);
    // Asked afterwards and afresh, so that what expired during the search, or under a new retention, is counted too.
    const { log, head } = await catalog.latest(view.log);
    const latest = view.at(log, head);
    const oldest = Math.min(gap.to, await latest.oldest());
    const events = found.items.filter((event) => event.position >= oldest);
    const end = Math.max(oldest, found.end);
    // Under tenants' own retention, events also expire in the middle of the log. A search may be made again.
    const ahead = await latest.expiredAhead({
      from: Math.min(end, Math.max(gap.from, oldest, checkedTo)),
      to: end,
    });
    const missed = Math.max(0, oldest - gap.from) + ahead.count;
    if (missed > 0) missedBelow = Math.max(missedBelow, ahead.count > 0 ? ahead.end : oldest);
    checkedTo = Math.max(checkedTo, end);
    gap.from = events[0]?.position ?? end;
    blank = { from: (events.at(-1)?.position ?? -2) + 1, to: end };
    return { items: events, missed };
  }

  return {
    position,
    view: latestView,
    missedBelow: () => missedBelow,
    isEmpty,
    async wait() {
      if (!closed && isEmpty()) await new Promise<void>((done) => (wake = done));
      wake = undefined;
    },
    async peek(want, signal) {
      if (fault) {
        const error = fault;
        if (stuckAt === undefined) fault = undefined;
        feed.wake();
        throw error;
      }
      if (queue.slice(0, want.limit).some(view.hasExpired)) spill(feed.state().size);
      return lengthOf(gap) > 0 ? searchGap(want, signal) : { items: queue.slice(0, want.limit), missed: 0 };
    },
    async lookAhead(from, want, signal) {
      const { size } = latestView().head;
      return from < size ? searchFrom(from, size, want, signal) : { items: [], end: from };
    },
    pass(position) {
      gap.from = Math.max(gap.from, position === blank.from ? blank.to : position);
      // What was found by looking ahead may not have been offered yet.
      gap.to = Math.max(gap.to, gap.from);
      const kept = queue.findIndex((event) => event.position >= position);
      for (const list of [queue, marks]) list.splice(0, kept < 0 ? Infinity : kept);
    },
    grown(size) {
      if (size > feed.state().size) feed.wake();
    },
    close() {
      if (closed) return;
      // The feed goes on without it, so its size no longer says how far this has got.
      spill(feed.state().size);
      closed = true;
      closing.abort();
      memory.close();
      detach();
    },
  };
}
