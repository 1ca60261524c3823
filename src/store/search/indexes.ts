import { LRUCache } from 'lru-cache';
import { type ColumnCache, createColumnCache } from '../columns/cache.js';
import type { MatchSet } from './match-set.js';
import type { ColumnShape } from '../columns/segments.js';
import type { Database } from '../db/database.js';
import type { StoredLog } from '../events/layout.js';
import type { Range } from '../events/range.js';
import { createSketches, type Sketches } from '../text-index/sketch.js';

/** What a gateway keeps in memory to speed searches up. */
export interface Indexes {
  /** The events that share one bit of the text index. */
  readonly block: number;
  readonly shape: ColumnShape;
  /** Reading this many events takes less time than asking the columns about them. */
  readonly few: number;
  readonly isCommon: Sketches;
  readonly recent: LRUCache<string, Remembered>;
  columnsOf(log: StoredLog): ColumnCache;
}

/** The matches of a recent search, for its next page and for the other parts of its screen. */
export interface Remembered {
  readonly range: Range;
  readonly set: MatchSet;
  /** Whether SQL had much to do. Then a search of nearly the same range evaluates only what is new. */
  readonly isCostly: boolean;
}

const REMEMBERED = { max: 10_000, maxSize: 8 * 1024 * 1024 };
const LOAD_MS = 60_000;

export function createIndexes(db: Database, block: number, shape: ColumnShape): Indexes {
  let current: { epoch: number; cache: ColumnCache } | undefined;

  function cacheFor(epoch: number): ColumnCache {
    return createColumnCache(
      (statement) => db.search(statement, { deadline: Date.now() + LOAD_MS, epoch }),
      shape.cacheBytes,
    );
  }

  return {
    block,
    shape,
    few: 4 * shape.sizes[0]!,
    isCommon: createSketches(db.query, block),
    recent: new LRUCache({ ...REMEMBERED, sizeCalculation: ({ set }) => set.bytes }),
    columnsOf({ epoch }) {
      if (!current || current.epoch < epoch) current = { epoch, cache: cacheFor(epoch) };
      // A search from an earlier epoch gets a cache that can read nothing.
      return current.epoch === epoch ? current.cache : cacheFor(epoch);
    },
  };
}
