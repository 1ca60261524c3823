import pLimit from 'p-limit';
import type { Caller } from '../../auth/caller.js';
import { shuttingDown, AuditError } from '../../errors.js';
import { DEFAULT_LOG } from '../../names.js';
import type { Restriction } from '../../query/restriction.js';
import { readHeads } from '../../store/events/heads.js';
import { savedQueryVersions } from '../../store/tables/saved-queries.js';
import type { Read } from '../../store/search/selection.js';
import { listenForAppends } from '../../store/db/notifications.js';
import { reportFailure, startJob } from '../jobs/job.js';
import type { Services } from '../services.js';
import { decodeCursor } from '../cursor.js';
import { openView, type View } from '../view.js';
import type { Logs } from '../logs/logs.js';
import type { SavedQuery } from '../search/saved-queries.js';
import { checkNotExpired, createTail, type Tail, type TailParts } from './tail.js';
import { createFeed, type Feed } from './feed.js';

export interface TailRequest {
  readonly log?: string | null | undefined;
  readonly query?: string | null | undefined;
  readonly restriction?: Restriction | undefined;
  readonly ignoreCase?: boolean | null | undefined;
  /** Replaces the four above. */
  readonly saved?: SavedQuery | undefined;
  readonly after?: string | null | undefined;
}

/** All of a gateway's tails. */
export interface Tails {
  open(caller: Caller, request: TailRequest): Promise<Tail>;
  appended(logId: number): void;
  /** Ends the tails whose saved query has been changed or deleted. */
  checkSavedQueries(): Promise<void>;
  count(): number;
  close(): Promise<void>;
}

const CATCH_UP = { limit: 500, bytes: 128 * 1024, descending: false, columns: 'whole' } as const;
/** After a restart every tail resumes at once. They take turns, and leave connections for searches. */
const CATCHING_UP_AT_ONCE = 3;
/** With no wake-ups, the poll is all that there is. */
const DEAF_POLL_MS = 200;

export function createTails(services: Services, logs: Logs): Tails {
  const { db, find, logger, tuning } = services;
  const feeds = new Map<number, Feed>();
  const open = new Set<{ saved: SavedQuery | undefined; end(error: AuditError): void }>();
  const inTurn = pLimit(CATCHING_UP_AT_ONCE);
  const wakeUps = listenForAppends(db.url, (logId) => feeds.get(logId)?.wake());

  async function checkSavedQueries(): Promise<void> {
    const tails = [...open].filter((tail) => tail.saved);
    if (tails.length === 0) return;
    const versions = await savedQueryVersions(db, [...new Set(tails.map((tail) => tail.saved!.id))]);
    for (const { saved, end } of tails) {
      const version = versions.get(saved!.id);
      if (version !== saved!.version) end(version === undefined ? savedQueryDeleted() : savedQueryChanged());
    }
  }

  const restMs = (): number => (wakeUps.listening() ? tuning.pollMs : Math.min(tuning.pollMs, DEAF_POLL_MS));
  const poll = startJob(logger, 'tail', restMs, async () => {
    if (feeds.size === 0) return;
    for (const { logId, size } of await readHeads(db, [...feeds.keys()])) {
      const feed = feeds.get(logId);
      if (feed && size > feed.state().size) feed.wake();
    }
    await checkSavedQueries();
  });

  function attacher(view: View, saved: SavedQuery | undefined): TailParts['attach'] {
    return (follower, end) => {
      const known = feeds.get(view.log.id);
      const feed = known ?? createFeed(services, view);
      const unfollow = feed.follow(follower);
      const entry = { saved, end };
      open.add(entry);
      feeds.set(view.log.id, feed);
      // A wake-up may have come between reading the head and now.
      if (!known) feed.wake();
      return {
        feed,
        detach() {
          unfollow();
          open.delete(entry);
          if (feed.followers() === 0) feeds.delete(view.log.id);
        },
      };
    };
  }

  const catchUp: TailParts['catchUp'] = (selection, signal) =>
    inTurn(() => {
      const patience = { signal, deadline: Date.now() + tuning.searchTimeoutMs };
      const read: Read = (statement) => db.search(statement, patience);
      return find(read, selection, CATCH_UP);
    });

  return {
    async open(caller, { saved, after, ...request }) {
      const log = saved
        ? (await logs.findById(caller, saved.logId))!
        : await logs.get(caller, request.log ?? DEFAULT_LOG);
      const view = await openView(services, caller, log, [
        saved ?? {
          query: request.query ?? '',
          restriction: request.restriction ?? {},
          ignoreCase: request.ignoreCase,
        },
      ]);
      const from =
        after == null ? view.head.size : decodeCursor(after, view.log, view.head.size).position + 1;
      if (from < view.head.size) await checkNotExpired(view, from);
      return createTail({ view, from, catchUp, attach: attacher(view, saved) });
    },
    appended: (logId) => feeds.get(logId)?.wake(),
    checkSavedQueries: () =>
      checkSavedQueries().catch((error: unknown) => reportFailure(logger, 'tail', error)),
    count: () => open.size,
    close() {
      wakeUps.close();
      for (const tail of open) tail.end(shuttingDown());
      return poll.stop();
    },
  };
}

function savedQueryChanged(): AuditError {
  const message =
    'The saved query was changed. Subscribe again from your last cursor to follow it as it is now.';
  return new AuditError('CONFLICT', message, { reason: 'SAVED_QUERY_CHANGED' });
}

function savedQueryDeleted(): AuditError {
  return new AuditError('NOT_FOUND', 'The saved query was deleted.', { reason: 'SAVED_QUERY_DELETED' });
}
