import { readCoverage } from '../../store/events/upkeep.js';
import { createIndexer, type Indexer } from '../../store/text-index/indexer.js';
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
  const { sizes } = tuning.index;
  const [smallest = Infinity] = sizes;
  const due = new Set<number>();
  const seen = new Map<number, { size: number; version: number; at: number; whole: boolean }>();
  /** The indexes that had segments to merge at the last sweep. Some cannot be merged. */
  let unmerged = new Set<string>();
  let indexer: { epoch: number; index: Indexer } | undefined;
  let sweptAt = -Infinity;

  function indexerFor(epoch: number): Indexer {
    if (indexer?.epoch !== epoch) {
      const options = { db: db.pinned(epoch), logger, shape: tuning.index, signal: stopping.signal };
      indexer = { epoch, index: createIndexer(options) };
      seen.clear();
    }
    return indexer.index;
  }

  async function visit(logId: number): Promise<void> {
    const known = await catalog.withId(logId);
    if (!known) return;
    const { log, head } = await catalog.current(known);
    const index = indexerFor(log.epoch);
    const last = seen.get(log.id);
    const isSame = last?.version === log.version;
    if (isSame && last.whole && Math.floor(last.size / smallest) === Math.floor(head.size / smallest)) return;

    // In a flood of events, a segment that a larger one would replace in a moment is not worth building.
    const at = performance.now();
    const coming = last ? ((head.size - last.size) * MOMENT_MS) / Math.max(1, at - last.at) : 0;
    const least = sizes.find((_, i) => (sizes[i + 1] ?? Infinity) > coming)!;
    const whole = await index(log, head, least);
    seen.set(log.id, { size: head.size, version: log.version, at, whole });
    if (!whole) due.add(log.id);
  }

  /** Finds what a gateway that died left undone, and an index that was dropped. */
  async function sweep(): Promise<void> {
    const tried = unmerged;
    unmerged = new Set();
    for (const { logId, size, segments, covered } of await readCoverage(db, smallest)) {
      const state = `${db.epoch()} ${logId} ${Math.floor(size / smallest)} ${segments}`;
      if (segments > fewestSegments(size, sizes)) unmerged.add(state);
      if (covered && (!unmerged.has(state) || tried.has(state))) continue;
      due.add(logId);
      const last = seen.get(logId);
      if (last) last.whole = false;
    }
  }

  const job = startJob(
    logger,
    'indexing',
    () => tuning.indexMs,
    async () => {
      if (performance.now() - sweptAt >= tuning.upkeepMs && smallest < Infinity) {
        sweptAt = performance.now();
        await sweep();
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

/** Each size is a multiple of the one before. */
function fewestSegments(events: number, sizes: readonly number[]): number {
  return sizes.reduce((sum, size, i) => sum + Math.floor((events % (sizes[i + 1] ?? Infinity)) / size), 0);
}
