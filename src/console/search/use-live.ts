import { useEffect, useEffectEvent, useState } from 'react';
import { hasCode } from '../../client/failure.js';
import type { AuditEvent, TailState } from '../../client/index.js';
import { RECEIVED_AT } from '../../query/fields.js';
import { timeOf } from '../../query/time-field.js';
import { useApi } from '../session/api.js';
import type { Results, Row, Snapshot } from './use-results.js';

export interface Live {
  /** The events since the snapshot that are in view, newest first. */
  readonly arrived: readonly Row[];
  /** How many more are held back. */
  readonly waiting: number;
  /** The tail has stopped listening, so more than `waiting` may be waiting. */
  readonly full: boolean;
  readonly state: TailState;
  readonly error?: Error;
}

interface Options {
  readonly snapshot?: Snapshot;
  readonly on: boolean;
  /** Keeps new events out of view, while the reader has paused or scrolled away. */
  readonly held: boolean;
  readonly runAgain: () => void;
}

interface Feed {
  readonly snapshot?: Snapshot;
  readonly events: readonly AuditEvent[];
}

/** Past this, a new snapshot takes over. That bounds memory and leaves no gap: paging reaches them all. */
const MAX_ARRIVALS = 2000;
const PAINT_EVERY_MS = 120;
const NONE: readonly AuditEvent[] = [];

/** Follows a search from its snapshot on. Switched off and on, it goes on from the last event that it had. */
export function useLive({ snapshot, on, held, runAgain }: Options): Live {
  const { client, confirm } = useApi();
  const [feed, setFeed] = useState<Feed>({ events: NONE });
  const [inView, setInView] = useState(feed);
  const [status, setStatus] = useState<Pick<Live, 'state' | 'error'>>({ state: 'connecting' });
  if (!held && inView !== feed) setInView(feed);

  const eventsOf = (some: Feed) => (some.snapshot === snapshot ? some.events : NONE);
  const [received, arrived] = [eventsOf(feed), eventsOf(inView)];
  const full = received.length >= MAX_ARRIVALS;
  const receivedSoFar = useEffectEvent(() => received);

  useEffect(() => {
    if (!on || !snapshot || full) return;
    const { log, query, ignoreCase, restriction } = snapshot.search;
    const life = new AbortController();
    const events = receivedSoFar().toReversed();
    let paint: ReturnType<typeof setTimeout> | undefined;
    let confirmed = Promise.resolve();
    const tail = client.tail({
      log,
      query,
      ignoreCase,
      restriction: restriction?.fields,
      after: events.at(-1)?.cursor ?? snapshot.tailCursor,
      signal: life.signal,
      onState(state, error) {
        // A new connection is made with the cookie of that moment, which may be another caller's or nobody's.
        if (state === 'live' || hasCode(error, 'UNAUTHENTICATED')) {
          confirmed = confirm({ signal: life.signal, retries: Infinity });
          confirmed.catch(() => {});
        }
        if (state !== 'closed') setStatus({ state });
      },
    });
    const follow = async () => {
      for await (const event of tail) {
        await confirmed;
        if (life.signal.aborted) return;
        // A tail goes by position, so it also brings late events whose own time is before the range.
        if (timeOf(event, snapshot.timeField) < (snapshot.start ?? '')) continue;
        events.push(event);
        paint ??= setTimeout(() => {
          paint = undefined;
          setFeed({ snapshot, events: events.toReversed() });
        }, PAINT_EVERY_MS);
        if (events.length >= MAX_ARRIVALS) break;
      }
    };
    follow().catch((error: Error) => life.signal.aborted || setStatus({ state: 'closed', error }));
    return () => {
      life.abort();
      clearTimeout(paint);
    };
  }, [client, confirm, snapshot, on, full]);

  // A snapshot with no match has no cursor to pin its counts to, so the first arrival replaces it too.
  const outgrown = !held && (full || (received.length > 0 && snapshot?.cursor === null));
  useEffect(() => {
    if (outgrown) runAgain();
  }, [outgrown, runAgain]);

  return { arrived, waiting: received.length - arrived.length, full, ...status };
}

/** The rows of a search with its live events among them. A late one that belongs further down waits for its page. */
export function withLiveRows(
  { rows, hasMore, timeField }: Pick<Results, 'rows' | 'hasMore'> & Pick<Snapshot, 'timeField'>,
  arrived: readonly Row[],
): readonly Row[] {
  if (timeField === RECEIVED_AT || arrived.length === 0) return [...arrived, ...rows];
  const time = (row: Row) => timeOf(row, timeField);
  const oldest = hasMore ? time(rows.at(-1)!) : '';
  return [...arrived.filter((row) => time(row) >= oldest), ...rows].sort((a, b) =>
    time(a) === time(b) ? 0 : time(a) < time(b) ? 1 : -1,
  );
}
