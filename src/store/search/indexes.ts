import { LRUCache } from 'lru-cache';
import { type Caches, createCaches } from '../columns/read/cache.js';
import type { ColumnShape } from '../columns/tables.js';
import type { Database } from '../db/database.js';
import type { Range } from '../events/range.js';
import { backgroundReader } from '../scan/reader.js';
import type { IndexShape } from '../text-index/indexer.js';
import { createSketches, type Sketches } from '../text-index/sketch.js';
import { createBudget, type Share } from './budget.js';
import type { MatchSet } from './match-set.js';

export interface SearchTuning {
  readonly index: IndexShape;
  readonly columns: ColumnShape;
  /** How much memory a gateway gives to the columns that it has read. */
  readonly cacheBytes: number;
  /** And to the values that facets and groups are counting. */
  readonly countingBytes: number;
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
  readonly cacheFor: Caches;
  readonly openShare: () => Share;
}

interface RecentMatches {
  readonly range: Range;
  readonly set: MatchSet;
  /** Whether SQL had much to do. Then a search of nearly the same range evaluates only what is new. */
  readonly isCostly: boolean;
}

const RECENT = { max: 10_000, maxSize: 8 * 1024 * 1024 };

export function createIndexes(
  db: Database,
  { index, columns, cacheBytes, countingBytes }: SearchTuning,
): Indexes {
  return {
    block: index.block,
    scanThreshold: 4 * columns.sizes[0]!,
    isCommon: createSketches(backgroundReader(db), index.block),
    recent: new LRUCache({ ...RECENT, sizeCalculation: ({ set }) => set.bytes }),
    cacheFor: createCaches(cacheBytes),
    openShare: createBudget(countingBytes),
  };
}
