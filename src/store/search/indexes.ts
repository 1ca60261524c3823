import { LRUCache } from 'lru-cache';
import { GATEWAY } from '../../fairness/tenant.js';
import { type ColumnCache, createColumnCache } from '../columns/cache.js';
import type { ColumnShape } from '../columns/segments.js';
import type { Database } from '../db/database.js';
import type { StoredLog } from '../events/layout.js';
import type { Range } from '../events/range.js';
import { backgroundReader, searchReader } from '../scan/reader.js';
import type { IndexShape } from '../text-index/indexer.js';
import { createSketches, type Sketches } from '../text-index/sketch.js';
import type { MatchSet } from './match-set.js';

export interface SearchTuning {
  readonly index: IndexShape;
  readonly columns: ColumnShape;
  readonly searchTimeoutMs: number;
}

/** What a gateway keeps in memory to speed searches up. */
export interface Indexes {
  /** The events that share one bit of the text index. */
  readonly block: number;
  /** Up to this many events, scanning them takes less time than asking the columns about them. */
  readonly scanThreshold: number;
  readonly isCommon: Sketches;
  /** The matches of recent searches, for their next pages and for the other parts of their screens. */
  readonly recent: LRUCache<string, RecentMatches>;
  columnsOf(log: StoredLog): ColumnCache;
}

interface RecentMatches {
  readonly range: Range;
  readonly set: MatchSet;
  /** Whether SQL had much to do. Then a search of nearly the same range evaluates only what is new. */
  readonly isCostly: boolean;
}

const RECENT = { max: 10_000, maxSize: 8 * 1024 * 1024 };
const LOAD_MS = 60_000;

export function createIndexes(db: Database, { index, columns }: SearchTuning): Indexes {
  let current: { epoch: number; cache: ColumnCache } | undefined;

  const cacheFor = (epoch: number): ColumnCache =>
    createColumnCache(
      () => searchReader(db, { tenant: GATEWAY, deadline: Date.now() + LOAD_MS }, epoch),
      columns.cacheBytes,
    );

  return {
    block: index.block,
    scanThreshold: 4 * columns.sizes[0]!,
    isCommon: createSketches(backgroundReader(db), index.block),
    recent: new LRUCache({ ...RECENT, sizeCalculation: ({ set }) => set.bytes }),
    columnsOf({ epoch }) {
      if (!current || current.epoch < epoch) current = { epoch, cache: cacheFor(epoch) };
      // A search from an earlier epoch gets a cache that can read nothing.
      return current.epoch === epoch ? current.cache : cacheFor(epoch);
    },
  };
}
