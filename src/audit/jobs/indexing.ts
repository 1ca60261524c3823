import { buildColumns } from '../../store/columns/builder.js';
import { dropBTree, replacedBTrees } from '../../store/events/tables.js';
import type { Coverage } from '../../store/events/upkeep.js';
import { createIndexer } from '../../store/text-index/indexer.js';
import type { Services } from '../services.js';
import { startBuilding, type Structure } from './building.js';

export interface Indexing {
  appended(logId: number): void;
  close(): Promise<void>;
}

type Needs = Pick<Services, 'db' | 'logger' | 'catalog' | 'tuning' | 'find'>;

/** Keeps the text index and the columns up. Neither waits for the other. */
export function startIndexing(services: Needs): Indexing {
  const stopping = new AbortController();
  const jobs = [textIndex, columns].map((structure) =>
    startBuilding(services, structure(services, stopping.signal), stopping.signal),
  );
  return {
    appended: (logId) => jobs.forEach((job) => job.appended(logId)),
    async close() {
      stopping.abort();
      await Promise.all(jobs.map((job) => job.stop()));
    },
  };
}

function textIndex({ db, logger, tuning }: Needs, signal: AbortSignal): Structure {
  return {
    name: 'indexing',
    table: 'segments',
    sizes: tuning.index.sizes,
    momentMs: 2000,
    builderFor: (epoch) => createIndexer({ db: db.pinned(epoch), logger, shape: tuning.index, signal }),
  };
}

function columns({ db, find }: Needs, signal: AbortSignal): Structure {
  const { shape } = find.indexes;
  /** The epoch in which no replaced B-tree was left. */
  let droppedIn: number | undefined;

  /** A log keeps its B-trees until a sweep finds its columns built. Tells whether none is left. */
  async function drop(coverage: readonly Coverage[]): Promise<boolean> {
    const lagging = new Set(coverage.filter(({ covered }) => !covered).map(({ logId }) => logId));
    const replaced = await replacedBTrees(db);
    for (const { logId, name } of replaced)
      if (!signal.aborted && !lagging.has(logId)) await dropBTree(db, name);
    return replaced.length === 0;
  }

  return {
    name: 'building columns',
    table: 'column_segments',
    sizes: shape.sizes,
    // A segment is built from its events, never merged from smaller ones.
    momentMs: 10_000,
    builderFor: (epoch) => (log, head, least) =>
      buildColumns({ db: db.pinned(epoch), shape, signal }, log, head, least),
    async swept(coverage) {
      const epoch = db.epoch();
      if (droppedIn !== epoch && (await drop(coverage))) droppedIn = epoch;
    },
  };
}
