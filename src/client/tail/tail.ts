import { AuditError } from '../../errors.js';
import { createBacklog } from './backlog.js';
import { backOff } from '../backoff.js';
import { eventOf, type AuditEvent } from '../event.js';
import { isTransient } from '../failure.js';
import type { TailSubscription } from '../generated/graphql.js';
import type { Subscribe } from './subscribe.js';
import { createTailCursor, type TailCursor } from './cursor.js';
import type { TailSource, TailTarget } from './source.js';

/** `paused`: the consumer is far behind, so the tail has stopped listening until it catches up. */
export type TailState = 'connecting' | 'live' | 'paused' | 'reconnecting' | 'closed';

export type TailOptions = TailTarget & {
  /** An event's cursor or a search's `tailCursor`. Left out: the log's present end. */
  readonly after?: string;
  /** Closes the tail. */
  readonly signal?: AbortSignal;
  /** Told of each change of state, with the error that caused it. */
  readonly onState?: (state: TailState, error?: unknown) => void;
  readonly onNotice?: (notice: string) => void;
};

export interface Tail<Event = AuditEvent> extends AsyncIterable<Event> {
  readonly state: TailState;
  /** Resolves once the tail has its starting point: every match appended from then on will arrive. */
  readonly ready: Promise<void>;
  /** Ends the iteration, as leaving a `for await` loop does. */
  close(): void;
}

/** What a client's tails share. */
export interface TailContext {
  readonly subscribe: Subscribe;
  readonly renewable: boolean;
  /** The `close` of each one that is open. */
  readonly openTails: Set<() => void>;
}

/** A token source may hand back the token that has just expired, so it gets a few chances. */
const MAX_REFUSALS = 4;
/** A subscription that lasted this long was a success, whatever ended it. */
const STABLE_MS = 500;
const REFRESH_CHECK_MS = 30_000;

export function startTail(
  source: TailSource,
  { subscribe, renewable, openTails }: TailContext,
  options: TailOptions,
): Tail {
  const backlog = createBacklog<AuditEvent>();
  const life = new AbortController();
  let listening: AbortController | undefined;
  let state: TailState = 'connecting';
  let failures = 0;
  let refusals = 0;

  let started!: { resolve: () => void; reject: (error: unknown) => void };
  const ready = new Promise<void>((resolve, reject) => (started = { resolve, reject }));
  // The iterator throws the same error, so nobody has to await this.
  ready.catch(() => {});

  function enter(next: TailState, error?: unknown): void {
    if (state === next || state === 'closed') return;
    state = next;
    // Outside the tail's own steps, so that a listener which throws is not taken for a network fault.
    queueMicrotask(() => options.onState?.(next, error));
  }

  function stop(error?: unknown): void {
    options.signal?.removeEventListener('abort', close);
    openTails.delete(close);
    life.abort();
    listening?.abort();
    started.reject(error ?? life.signal.reason);
    enter('closed', error);
  }

  function close(): void {
    backlog.close();
    stop();
  }

  /** Resolves when the backlog is full or the tail is closed. */
  async function listen(cursor: TailCursor): Promise<void> {
    const controller = (listening = new AbortController());
    let openedAt = Infinity;
    let refresher: ReturnType<typeof setInterval> | undefined;
    const open = (): void => {
      openedAt = performance.now();
      refresher = setInterval(() => void cursor.refresh(life.signal), REFRESH_CHECK_MS);
      enter('live');
    };
    const next = (data: unknown, size: number): void => {
      const event = eventOf((data as TailSubscription).edge);
      cursor.moveTo(event.cursor);
      failures = refusals = 0;
      backlog.add(event, size);
      // A browser cannot stop reading a socket, and other tails share it. The log keeps what comes meanwhile.
      if (backlog.full) controller.abort();
    };
    try {
      await subscribe(source.operation(cursor.value), { open, next }, controller.signal);
    } finally {
      clearInterval(refresher);
      if (performance.now() - openedAt >= STABLE_MS) failures = refusals = 0;
    }
  }

  function mayGoOn(error: unknown): boolean {
    if (!(error instanceof AuditError) || isTransient(error)) return true;
    return error.code === 'UNAUTHENTICATED' && renewable && ++refusals <= MAX_REFUSALS;
  }

  async function start(): Promise<string> {
    if (options.after != null) return options.after;
    const { tailCursor, notices } = await source.end(undefined, life.signal);
    for (const notice of notices) queueMicrotask(() => options.onNotice?.(notice));
    return tailCursor;
  }

  async function follow(): Promise<void> {
    let cursor: TailCursor | undefined;
    while (!life.signal.aborted) {
      try {
        // The cursor comes first: a socket cut before the first event would leave nowhere to resume from.
        cursor ??= createTailCursor(source, await start());
        started.resolve();
        if (life.signal.aborted) return;
        await listen(cursor);
        enter('paused');
        await backlog.room();
      } catch (error) {
        if (!mayGoOn(error)) throw error;
        enter('reconnecting', error);
        await backOff(failures++, error, life.signal);
      }
    }
  }

  queueMicrotask(() => options.onState?.('connecting'));
  openTails.add(close);
  if (options.signal?.aborted) close();
  else options.signal?.addEventListener('abort', close);
  follow().catch((error: unknown) => {
    backlog.fail(error);
    stop(error);
  });

  return {
    get state() {
      return state;
    },
    ready,
    close,
    [Symbol.asyncIterator]: () => ({
      next: backlog.next,
      async return() {
        close();
        return { done: true, value: undefined };
      },
    }),
  };
}
