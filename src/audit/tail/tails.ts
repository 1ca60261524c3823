import type { Caller } from '../../auth/caller.js';
import { shuttingDown, AuditError } from '../../errors.js';
import { createSlots } from '../../fairness/slots.js';
import { DEFAULT_LOG } from '../../names.js';
import { type Clause, EVERY_EVENT } from '../../query/clause.js';
import { filterBytes } from '../../query/filter-bytes.js';
import { wasDeleted } from '../../store/tables/deleted-logs.js';
import { savedQueryVersions } from '../../store/tables/saved-queries.js';
import * as collect from '../../store/search/collect/index.js';
import { listenForAppends } from '../../store/db/notifications.js';
import { reportFailure, startJob } from '../jobs/job.js';
import type { Services } from '../services.js';
import { checkHistory, decodeCursor } from '../cursor.js';
import { openView, type View } from '../view.js';
import type { Logs } from '../logs/logs.js';
import type { SavedQuery } from '../search/saved-queries.js';
import { checkResumable, createTail, type Tail, type TailControls, type TailParts } from './tail.js';
import { createFeed, currentOf, type Feed, logDeleted } from './feed.js';

export interface TailRequest {
  readonly log?: string | null | undefined;
  readonly clause?: Clause | undefined;
  /** Replaces the two above. */
  readonly saved?: SavedQuery | undefined;
  readonly after?: string | null | undefined;
  /** What the request that asked for it goes on holding. */
  readonly requestBytes?: number;
}

/** All of a gateway's tails. */
export interface Tails {
  open(caller: Caller, request: TailRequest): Promise<Tail>;
  /** Has a log's feed offer events to something other than a tail, until the view's epoch ends. It is not polled. */
  follow: TailParts['follow'];
  appended(logId: number): void;
  /** Resolves when the log's followers have been told of its erasures, or of its deletion. */
  refresh(logId: number): Promise<void>;
  /** Ends the tails whose saved query has been changed or deleted. */
  checkSavedQueries(): Promise<void>;
  count(): number;
  close(): Promise<void>;
}

const CATCH_UP = { limit: 500, bytes: 128 * 1024 };
/** After a restart every tail resumes at once. They take turns, and leave connections for searches. */
const CATCHING_UP_AT_ONCE = 4;
/** What a subscription takes beside its filter and its request. */
const TAIL_BYTES = 8 * 1024;
/** With no wake-ups, the poll is all that there is. */
const DEAF_POLL_MS = 200;

export function createTails(services: Services, logs: Logs): Tails {
  const { db, catalog, fairness, logger, tuning } = services;
  const feeds = new Map<number, Feed>();
  const open = new Set<TailControls & { logId: number; saved: SavedQuery | undefined }>();
  const inTurn = createSlots(CATCHING_UP_AT_ONCE).run;
  const wakeUps = listenForAppends(db.url, (logId) => feeds.get(logId)?.wake());

  const unwatch = db.onEpoch(() => {
    feeds.clear();
    for (const tail of open) tail.interrupt();
  });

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
    // The feeds share one statement to read their heads.
    for (const logId of new Set([...open].map((tail) => tail.logId))) feeds.get(logId)?.wake();
    await checkSavedQueries();
  });

  const isOutdated = (view: View): boolean => view.log.epoch !== db.epoch();

  const follow: TailParts['follow'] = (view, follower) => {
    const { id } = view.log;
    const known = isOutdated(view) ? undefined : feeds.get(id);
    const feed = known ?? createFeed(services, view);
    const unfollow = feed.follow(follower);
    if (!isOutdated(view)) feeds.set(id, feed);
    // A wake-up may have come between reading the head and now.
    if (!known) feed.wake();
    return {
      feed,
      detach() {
        unfollow();
        if (feed.followers() === 0 && feeds.get(id) === feed) feeds.delete(id);
      },
    };
  };

  const renew: TailParts['renew'] = async (view, point) => {
    const current = await currentOf(services, view.log);
    if (!current && (await wasDeleted(db, view.log.id))) throw logDeleted();
    if (!current || !(await catalog.holds(current, point))) throw rewound();
    return view.at(current.log, current.head);
  };

  const catchUp: TailParts['catchUp'] = (view, range, signal) =>
    inTurn(
      view.tenant,
      async () => (await view.matchesIn(range, signal)).collect(collect.first(CATCH_UP)),
      signal,
    );

  return {
    async open(caller, { saved, after, clause = EVERY_EVENT, requestBytes = 0, ...request }) {
      const log = saved
        ? await logs.findById(caller, saved.logId)
        : await logs.get(caller, request.log ?? DEFAULT_LOG);
      if (!log) throw savedQueryDeleted();
      const view = await openView(services, caller, log, [saved?.clause ?? clause]);
      const cursor = after == null ? undefined : decodeCursor(after, view.log, view.head.size);
      if (cursor) await checkHistory(catalog, view, cursor);
      const from = cursor ? cursor.position + 1 : view.head.size;
      if (cursor) await checkResumable(view, cursor);
      const register: TailParts['register'] = (controls) => {
        const own = fairness.memory.TAIL_MEMORY.open(view.tenant, controls.end);
        const { query, restriction } = saved?.clause ?? clause;
        own.resize(
          TAIL_BYTES +
            requestBytes +
            2 * JSON.stringify([query, restriction]).length +
            filterBytes(view.filter),
        );
        const found = fairness.memory.RESULT_MEMORY.open(view.tenant, controls.dropWaiting);
        const entry = { ...controls, logId: view.log.id, saved };
        open.add(entry);
        return { found, close: () => (open.delete(entry), own.close(), found.close()) };
      };
      return createTail({ view, from, register, follow, catchUp, isOutdated, renew });
    },
    follow,
    appended: (logId) => feeds.get(logId)?.wake(),
    refresh: async (logId) => feeds.get(logId)?.refresh(),
    checkSavedQueries: () =>
      checkSavedQueries().catch((error: unknown) => reportFailure(logger, 'tail', error)),
    count: () => open.size,
    close() {
      unwatch();
      wakeUps.close();
      for (const tail of open) tail.end(shuttingDown());
      return poll.stop();
    },
  };
}

function rewound(): AuditError {
  return new AuditError(
    'CONFLICT',
    'The database went back in time, as in a failover or a restore from a backup, and the log no longer holds events ' +
      "that this tail has passed. Search from the time of your last event, and subscribe from that search's tailCursor.",
    { reason: 'DATABASE_REWOUND' },
  );
}

function savedQueryChanged(): AuditError {
  const message =
    'The saved query was changed. Subscribe again from your last cursor to follow it as it is now.';
  return new AuditError('CONFLICT', message, { reason: 'SAVED_QUERY_CHANGED' });
}

function savedQueryDeleted(): AuditError {
  return new AuditError('NOT_FOUND', 'The saved query was deleted.', { reason: 'SAVED_QUERY_DELETED' });
}
