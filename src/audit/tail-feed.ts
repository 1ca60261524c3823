import { EVERYTHING, type Filter } from '../query/filter.js';
import type { Head } from '../store/heads.js';
import { scan } from '../store/read-events.js';
import { weightOf } from '../store/rows.js';
import { reportFailure } from './chore.js';
import type { Core } from './core.js';
import { encodeSnapshot } from './cursor.js';
import { expiryOf } from './door.js';
import { type AuditEvent, inSnapshot, type Log } from './event.js';
import { createRoutes } from './tail-routes.js';

/** What a feed needs of a tail. */
export interface Follower {
  /** The filter for this definition of the log. */
  filterFor(log: Log, head: Head): Filter;
  /** `mark` is how many bytes the feed had handed out before this event's batch. */
  offer(event: AuditEvent, mark: number): void;
  /** The follower must let go of events offered before this mark, and find them again by searching. */
  release(mark: number): void;
  /** The feed passes over the events from this position on. */
  skipped(position: number): void;
}

/** Reads each new event of one log once, however many follow it. */
export interface Feed {
  /** The log and head as last read. Every event below `size` has been offered. */
  state(): { readonly log: Log; readonly head: Head; readonly size: number };
  /** Gives the function that stops following. */
  follow(follower: Follower): () => void;
  followers(): number;
  wake(): void;
}

const BATCH = { limit: 1000, bytes: 1024 * 1024, descending: false, columns: 'whole' } as const;

type Parts = Pick<Core, 'db' | 'catalog' | 'logger' | 'tuning'>;

export function createFeed({ db, catalog, logger, tuning }: Parts, start: { log: Log; head: Head }): Feed {
  let { log, head } = start;
  let size = head.size;
  let mark = 0;
  let reading = false;
  let again = false;
  const routes = createRoutes();

  async function readNew(): Promise<void> {
    const { version } = log;
    ({ log, head } = await catalog.current(log));
    if (log.version !== version)
      for (const follower of routes.all()) routes.set(follower, follower.filterFor(log, head));
    if (head.horizon > size) {
      for (const follower of routes.all()) follower.skipped(size);
      size = head.horizon;
    }

    while (size < head.size && routes.count() > 0) {
      const range = { from: size, to: Math.min(head.size, size + BATCH.limit) };
      const { events, stoppedAt } = await scan(db.query, { log, filter: EVERYTHING, range }, BATCH);
      const expiry = expiryOf(log) ?? '';
      const batchMark = mark;
      for (const event of inSnapshot(events, log, head.size, encodeSnapshot({ logId: log.id }))) {
        mark += weightOf(event);
        if (event.receivedAt >= expiry) routes.offer(event, batchMark);
      }
      size = stoppedAt === undefined ? range.to : stoppedAt + 1;
      // All waiting events come from the feed's last few megabytes, so memory does not grow with slow tails.
      for (const follower of routes.all()) follower.release(Math.min(batchMark, mark - tuning.tailLagBytes));
    }
  }

  async function run(): Promise<void> {
    reading = true;
    while (again && routes.count() > 0) {
      again = false;
      await readNew().catch((error: unknown) => reportFailure(logger, 'tail', error));
    }
    reading = false;
  }

  return {
    state: () => ({ log, head, size }),
    followers: routes.count,
    follow(follower) {
      routes.set(follower, follower.filterFor(log, head));
      return () => routes.delete(follower);
    },
    wake() {
      again = true;
      if (!reading) void run();
    },
  };
}
