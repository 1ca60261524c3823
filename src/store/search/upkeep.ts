// What background jobs do for searches: build the text index and the columns, and read columns ahead of need.
import type { Logger } from 'pino';
import { buildColumns } from '../columns/builder.js';
import { preloadColumns } from '../columns/preload.js';
import type { Database } from '../db/database.js';
import type { Head } from '../events/heads.js';
import type { StoredLog } from '../events/layout.js';
import { dropBTree, replacedBTrees } from '../events/tables.js';
import { type Coverage, readCoverage } from '../events/upkeep.js';
import { backgroundReader } from '../scan/reader.js';
import { createIndexer, type Indexer } from '../text-index/indexer.js';
import type { Indexes, SearchTuning } from './indexes.js';

export { USUAL_FIELDS } from '../columns/preload.js';
export type Builder = Indexer;

/** One kind of segments. */
export interface Structure {
  readonly name: string;
  /** Ascending, each a multiple of the one before. */
  readonly sizes: readonly number[];
  /** In a flood of events, a segment that a larger one would replace within this time is not worth building. */
  readonly momentMs: number;
  builderFor(epoch: number): Builder;
  coverage(): Promise<Coverage[]>;
  /** Called now and then, once the logs have been seen to. */
  swept?(coverage: readonly Coverage[]): Promise<void>;
}

export interface Upkeep {
  structures(logger: Logger, stop: AbortSignal): Structure[];
  /** Reads a log's usual columns while the cache has room, and tells whether it now holds the whole log's. */
  preload(current: { log: StoredLog; head: Head }, stop: AbortSignal): Promise<boolean>;
}

export function createUpkeep(db: Database, { index, columns }: SearchTuning, indexes: Indexes): Upkeep {
  /** The epoch in which no replaced B-tree was left. */
  let droppedIn: number | undefined;

  /** Stored logs may have B-trees that the columns make needless. Each keeps them until its columns are built. */
  async function dropBTrees(coverage: readonly Coverage[], stop: AbortSignal): Promise<void> {
    const epoch = db.epoch();
    if (droppedIn === epoch) return;
    const lagging = new Set(coverage.filter(({ covered }) => !covered).map(({ logId }) => logId));
    const replaced = await replacedBTrees(db);
    for (const { logId, name } of replaced)
      if (!stop.aborted && !lagging.has(logId)) await dropBTree(db, name);
    if (replaced.length === 0) droppedIn = epoch;
  }

  return {
    structures: (logger, signal) => [
      {
        name: 'indexing',
        sizes: index.sizes,
        momentMs: 2000,
        builderFor: (epoch) => createIndexer({ db: db.pinned(epoch), logger, shape: index, signal }),
        coverage: () => readCoverage(db, 'segments', index.sizes[0]!),
      },
      {
        name: 'building columns',
        sizes: columns.sizes,
        // A segment is built from its events, never merged from smaller ones.
        momentMs: 10_000,
        builderFor: (epoch) => (log, head, least) =>
          buildColumns({ db: db.pinned(epoch), shape: columns, signal }, log, head, least),
        coverage: () => readCoverage(db, 'column_segments', columns.sizes[0]!),
        swept: (coverage) => dropBTrees(coverage, signal),
      },
    ],
    preload: (current, stop) =>
      preloadColumns(
        backgroundReader(db.pinned(current.log.epoch)),
        indexes.columnsOf(current.log),
        current,
        stop,
      ),
  };
}
