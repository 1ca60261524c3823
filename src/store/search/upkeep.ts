// What background jobs do for searches: build the text index and the columns.
import type { Logger } from 'pino';
import { buildColumns } from '../columns/build/builder.js';
import type { Database } from '../db/database.js';
import { dropBTree, replacedBTrees } from '../events/tables.js';
import { type Coverage, readCoverage } from '../events/upkeep.js';
import { createIndexer, type Indexer } from '../text-index/indexer.js';
import type { SearchTuning } from './indexes.js';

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
}

export function createUpkeep(db: Database, { index, columns }: SearchTuning): Upkeep {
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
        momentMs: 10_000,
        builderFor: (epoch) => (log, head, least) =>
          buildColumns({ db: db.pinned(epoch), shape: columns, signal }, log, head, least),
        coverage: () => readCoverage(db, 'column_segments', columns.sizes[0]!),
        swept: (coverage) => dropBTrees(coverage, signal),
      },
    ],
  };
}
