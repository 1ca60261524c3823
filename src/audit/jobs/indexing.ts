import { readHeads } from '../../store/events/heads.js';
import { createIndexer } from '../../store/text-index/indexer.js';
import { reportFailure, startJob } from './job.js';
import type { Services } from '../services.js';

export interface Indexing {
  appended(logId: number): void;
  close(): Promise<void>;
}

const MOMENT_MS = 2000;

/** Keeps the text index up: soon for the logs that this gateway appends to, and now and then for all. */
export function startIndexing({
  db,
  logger,
  catalog,
  tuning,
}: Pick<Services, 'db' | 'logger' | 'catalog' | 'tuning'>): Indexing {
  const stopping = new AbortController();
  const index = createIndexer({ db, logger, shape: tuning.index, signal: stopping.signal });
  const [smallest = Infinity] = tuning.index.sizes;
  const due = new Set<number>();
  const seen = new Map<number, { size: number; at: number; whole: boolean }>();
  let sweptAt = -Infinity;

  async function visit(logId: number): Promise<void> {
    const known = await catalog.withId(logId);
    if (!known) return;
    const { log, head } = await catalog.current(known);
    const last = seen.get(logId);
    if (last?.whole && Math.floor(last.size / smallest) === Math.floor(head.size / smallest)) return;

    // In a flood of events, a segment that a larger one would replace in a moment is not worth building.
    const coming = last ? ((head.size - last.size) * MOMENT_MS) / Math.max(1, Date.now() - last.at) : 0;
    const least = tuning.index.sizes.find((_, i, sizes) => (sizes[i + 1] ?? Infinity) > coming)!;
    const at = Date.now();
    const whole = await index(log, head, least);
    seen.set(logId, { size: head.size, at, whole });
    if (!whole) due.add(logId);
  }

  const job = startJob(
    logger,
    'indexing',
    () => tuning.indexMs,
    async () => {
      if (Date.now() - sweptAt >= tuning.upkeepMs) {
        // Finds what a gateway that died left undone, and an index that was dropped.
        for (const head of await readHeads(db)) if (head.size >= smallest) due.add(head.logId);
        for (const last of seen.values()) last.whole = false;
        sweptAt = Date.now();
      }
      for (const logId of [...due]) {
        stopping.signal.throwIfAborted();
        due.delete(logId);
        await visit(logId).catch((error: unknown) => {
          stopping.signal.throwIfAborted();
          reportFailure(logger, 'indexing', error);
        });
      }
    },
  );

  return {
    appended: (logId) => void due.add(logId),
    close() {
      stopping.abort();
      return job.stop();
    },
  };
}
