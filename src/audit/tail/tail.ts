import { setTimeout as sleep } from 'node:timers/promises';
import { AuditError } from '../../errors.js';
import type { Holding } from '../../fairness/memory.js';
import type { Found } from '../../store/search/collect/index.js';
import { ABANDONED } from '../../fairness/work.js';
import { RECEIVED_AT } from '../../query/fields.js';
import { isUnavailable } from '../../store/db/errors.js';
import type { HistoryPoint } from '../../store/events/heads.js';
import type { Range } from '../../store/events/range.js';
import { weightOf } from '../../store/events/rows.js';
import { type Cursor, encodeSnapshot, tailCursorAt } from '../cursor.js';
import type { View } from '../view.js';
import { type AuditEvent, inSnapshot } from '../event.js';
import type { Feed } from './feed.js';
import { createInbox } from './inbox.js';
import type { Follower } from './routes.js';

export interface Tail extends AsyncIterableIterator<AuditEvent> {
  return(): Promise<IteratorResult<AuditEvent>>;
}

export interface TailParts {
  readonly view: View;
  /** The position of the first event that may be sent. */
  readonly from: number;
  /** Called when the first event is asked for, so a tail that is never read holds nothing. It throws if there is no room. */
  register(controls: TailControls): Registration;
  follow(view: View, follower: Follower): Following;
  catchUp(view: View, range: Range, signal: AbortSignal): Promise<Found>;
  /** Whether the view's epoch is over. */
  isOutdated(view: View): boolean;
  /** The view in the present epoch. Rejects unless the log's history still leads through the point. */
  renew(view: View, point: HistoryPoint): Promise<View>;
}

export interface TailControls {
  end(error: Error): void;
  /** Lets go of what it has read and not sent. */
  dropWaiting(): void;
  /** Leaves the feed, whose epoch is over. */
  interrupt(): void;
}

export interface Registration {
  /** The memory for what it has found by searching. */
  readonly found: Holding;
  close(): void;
}

export interface Following {
  readonly feed: Feed;
  detach(): void;
}

const DONE = { done: true, value: undefined } as const;
/** Bounds the time that one step of catching up can hold a connection. */
const CATCH_UP_POSITIONS = 262_144;
const RETRY_MS = 500;

/**
 * A tail is either live, taking what the feed offers, or catching up through the search path. Either way it
 * has dealt with every event below `next`, which is why it can switch without a gap or a repeat. It is not a
 * generator, because one that waits for an event cannot be ended until that event comes.
 */
export function createTail({ register, follow, catchUp, isOutdated, renew, ...start }: TailParts): Tail {
  let { view, from: next } = start;
  const ending = new AbortController();
  const inbox = createInbox(view, ending.signal);
  let drops = 0;
  let live = false;
  let attached: Following | undefined;
  let registration: Registration | undefined;
  /** The furthest head that any of its events, or its start, came from. */
  let point: HistoryPoint = view.head;
  let failure: unknown;
  let ended = false;
  let wake: (() => void) | undefined;

  const follower: Follower = {
    filterFor(log, head) {
      if (log.version > view.log.version) view = view.at(log, head);
      return view.filter;
    },
    offer(offer) {
      if (inbox.isFull()) dropWaiting();
      if (!live) return;
      inbox.add(offer, next);
      next = Math.max(next, offer.events.at(-1)!.position + 1);
      wake?.();
    },
    release(mark) {
      if (live && (inbox.oldest()?.mark ?? mark) < mark) dropWaiting();
    },
    skipped(position) {
      if (live) [live, next] = [false, Math.max(next, position)];
      wake?.();
    },
    erased: dropWaiting,
    failed: (error) => end(error),
  };

  /** What has been read and not sent is found again by searching. */
  function dropWaiting(): void {
    drops += 1;
    const oldest = inbox.oldest();
    if (oldest) [live, next] = [false, oldest.position];
    inbox.clear();
  }

  function interrupt(): void {
    const state = attached?.feed.state();
    if (state && state.head.size > point.size) point = state.head;
    if (state && live) next = Math.max(next, state.size);
    // With no feed, it would not hear of an erasure.
    dropWaiting();
    attached?.detach();
    [attached, live] = [undefined, false];
    wake?.();
  }

  function end(error?: unknown): void {
    if (ended) return;
    [ended, failure, live] = [true, error, false];
    inbox.clear();
    attached?.detach();
    registration?.close();
    ending.abort(ABANDONED);
    wake?.();
  }

  async function advance(feed: Feed): Promise<void> {
    const { log, head, size } = feed.state();
    registration!.found.resize(0);
    if (next >= size) return void (live = true);

    const dropsBefore = drops;
    const current = log.version >= view.log.version ? view.at(log, head) : view;
    await checkNotExpired(current, next);
    const to = Math.min(size, next + CATCH_UP_POSITIONS);
    const { events, rest } = await catchUp(current, { from: next, to }, ending.signal);
    if (ended || isOutdated(current) || drops !== dropsBefore) return;
    const found = inSnapshot(events, current.log, size, encodeSnapshot(log, head));
    registration!.found.resize(events.reduce((sum, event) => sum + weightOf(event), 0));
    if (found.length > 0) inbox.add({ events: found, mark: Infinity }, next);
    next = rest.from < rest.to ? rest.from : to;
  }

  async function resume(): Promise<void> {
    view = await renew(view, point);
  }

  function retryOrEnd(error: unknown): Promise<void> | void {
    return isUnavailable(error) && !ended ? sleep(RETRY_MS) : end(error);
  }

  async function pull(): Promise<IteratorResult<AuditEvent>> {
    if (!ended) registration ??= register({ end, interrupt, dropWaiting });
    while (!ended) {
      if (isOutdated(view)) {
        await resume().catch(retryOrEnd);
        continue;
      }
      attached ??= follow(view, follower);
      const taken = inbox.take(view);
      if (taken instanceof Promise) await taken.catch(end);
      else if (taken) return { done: false, value: taken };
      else if (live) await new Promise<void>((resolve) => (wake = resolve));
      else await advance(attached.feed).catch(retryOrEnd);
      wake = undefined;
    }
    const error = failure;
    failure = undefined;
    if (error) throw error;
    return DONE;
  }

  const tail: Tail = {
    next: pull,
    async return() {
      end();
      return DONE;
    },
    [Symbol.asyncIterator]: () => tail,
  };
  return tail;
}

export async function checkNotExpired(view: View, next: number): Promise<void> {
  const oldest = await view.oldest();
  if (next < oldest) throw eventsExpired(view, oldest);
}

/** The same for a cursor that a caller resumes from, which is also told once of what some tenants have lost. */
export async function checkResumable(view: View, { position, frozen }: Cursor): Promise<void> {
  const range = { from: position + 1, to: view.head.size };
  if (range.from >= range.to) return;
  await checkNotExpired(view, range.from);
  if (frozen?.size !== WARNED.size && (await view.expiredAhead(range)).count > 0)
    throw eventsExpired(view, range.from);
}

/** Marks the cursor of that error. No search has a cursor with such a snapshot. */
const WARNED = { size: 0, window: {}, timeField: RECEIVED_AT };

function eventsExpired({ log, head }: View, next: number): AuditError {
  return new AuditError(
    'NOT_FOUND',
    'Events after this cursor have expired, so the tail may have missed some. Resume from the cursor in this error to go on with what remains.',
    {
      reason: 'EVENTS_EXPIRED',
      cursor: tailCursorAt(log, next, head, log.tenants.size > 0 ? WARNED : undefined),
    },
  );
}
