import { AuditError } from '../../errors.js';
import { EVERYONE } from '../../fairness/tenant.js';
import { EVERYTHING } from '../../query/filter.js';
import type { Head } from '../../store/events/heads.js';
import { rewritesOf } from '../../store/events/layout.js';
import * as collect from '../../store/search/collect/index.js';
import { weightOf } from '../../store/events/rows.js';
import { isUnavailable } from '../../store/db/errors.js';
import { shareNextRun } from '../../share-runs.js';
import { reportFailure } from '../jobs/job.js';
import type { Current } from '../logs/catalog.js';
import type { Services } from '../services.js';
import { encodeSnapshot } from '../cursor.js';
import { inSnapshot, type Log } from '../event.js';
import { expiryAt } from '../retention/rules.js';
import { currentAfterRemovals, type ViewParts } from '../view.js';
import { createRoutes, type Follower } from './routes.js';

/** Reads each new event of one log once, however many follow it. It stands still once its epoch is over. */
export interface Feed {
  /** The log and head as last read. Every event below `size` has been offered. */
  state(): { readonly log: Log; readonly head: Head; readonly size: number };
  /** Gives the function that stops following. */
  follow(follower: Follower): () => void;
  followers(): number;
  wake(): void;
  /** Resolves when the feed has read the log as it is now, and told its followers. */
  refresh(): Promise<void>;
}

const BATCH = { limit: 1000, bytes: 1024 * 1024 };

type Parts = ViewParts & Pick<Services, 'logger' | 'tuning'>;

export function createFeed(parts: Parts, start: { log: Log; head: Head }): Feed {
  const { db, engine, logger, tuning } = parts;
  let { log, head } = start;
  let size = head.size;
  let mark = 0;
  const routes = createRoutes();
  const isOver = (): boolean => log.epoch !== db.epoch();

  /** A query may name a field that has become private. That ends its own tail, and no other. */
  function file(follower: Follower): void {
    try {
      routes.set(follower, follower.filterFor(log, head));
    } catch (error) {
      routes.delete(follower);
      follower.failed?.(error);
    }
  }

  async function readNew(): Promise<void> {
    const before = log;
    const current = await currentOf(parts, log);
    if (isOver()) return;
    if (!current) throw logDeleted();
    ({ log, head } = current);
    if (log.version !== before.version) routes.all().forEach(file);
    if (rewritesOf(log) !== rewritesOf(before) || privateIn(log) !== privateIn(before))
      for (const follower of routes.all()) follower.erased?.();
    if (head.horizon > size) {
      for (const follower of routes.all()) follower.skipped(size);
      size = head.horizon;
    }

    while (size < head.size && routes.count() > 0) {
      const range = { from: size, to: Math.min(head.size, size + BATCH.limit) };
      const everything = engine.open({ log, filter: EVERYTHING, range }, { tenant: EVERYONE });
      const { events, rest } = await everything.collect(collect.first(BATCH));
      const expiry = expiryAt(log, db.clock.now()) ?? '';
      const end = Math.min(range.to, rest.from);
      // Times never decrease, so if any event of the batch has expired, its first has.
      if (events[0]?.position !== size || events[0].receivedAt < expiry)
        for (const follower of routes.all()) follower.withheld?.(end);
      const batchMark = mark;
      for (const event of events) mark += weightOf(event);
      const unexpired = events.filter(({ receivedAt }) => receivedAt >= expiry);
      const snapshot = encodeSnapshot(log, head);
      if (unexpired.length > 0)
        routes.offer({ events: inSnapshot(unexpired, log, head.size, snapshot), mark: batchMark });
      size = end;
      // All waiting events come from the feed's last few megabytes, so memory does not grow with slow tails.
      for (const follower of routes.all()) follower.release(Math.min(batchMark, mark - tuning.tailLagBytes));
    }
  }

  function fail(error: unknown): void {
    reportFailure(logger, 'tail', error);
    if (!isUnavailable(error) && !isOver()) for (const follower of routes.all()) follower.failed?.(error);
  }

  const read = shareNextRun(async () => {
    if (routes.count() > 0 && !isOver()) await readNew().catch(fail);
  });

  return {
    state: () => ({ log, head, size }),
    followers: routes.count,
    follow(follower) {
      routes.set(follower, follower.filterFor(log, head));
      return () => routes.delete(follower);
    },
    wake: () => void read(),
    refresh: read,
  };
}

function privateIn({ fields }: Log): string {
  return fields
    .map((field) => Number(field.private ?? false))
    .join('')
    .replace(/0+$/, '');
}

/** Undefined if the log is gone, even where another has taken its name. */
export async function currentOf(parts: ViewParts, log: Log): Promise<Current | undefined> {
  try {
    const current = await currentAfterRemovals(parts, log);
    return current.log.id === log.id ? current : undefined;
  } catch (error) {
    if (error instanceof AuditError && error.code === 'NOT_FOUND') return undefined;
    throw error;
  }
}

export function logDeleted(): AuditError {
  return new AuditError('NOT_FOUND', 'The log was deleted.', { reason: 'LOG_DELETED' });
}
