// The one way into the search engine: open a selection, and give its matches a collector from `collect/`.
import type { WorkLimits } from '../../fairness/work.js';
import type { Database } from '../db/database.js';
import { backgroundReader, type Reader, searchReader } from '../scan/reader.js';
import type { Selection } from '../scan/selection.js';
import { createIndexes, type SearchTuning } from './indexes.js';
import { type Matches, matchesOf } from './matches.js';
import { createUpkeep, type Upkeep } from './upkeep.js';

export type { Selection } from '../scan/selection.js';
export type { SearchTuning } from './indexes.js';
export type { Collector, Matches } from './matches.js';
export { type Builder, type Structure, USUAL_FIELDS } from './upkeep.js';

export interface SearchEngine extends Upkeep {
  open(selection: Selection, options: SearchOptions): Matches;
}

export interface SearchOptions extends Omit<WorkLimits, 'deadline'> {
  /** In place of the usual time limit. */
  readonly timeoutMs?: number | undefined;
  /** Whether some collector will want every match, so that the others should share them. */
  readonly needsAll?: boolean | undefined;
  /** For the gateway's own short reads, which must not wait behind searches. They have no time limit. */
  readonly isUrgent?: boolean;
}

export function createSearchEngine(db: Database, tuning: SearchTuning): SearchEngine {
  const indexes = createIndexes(db, tuning);
  return {
    ...createUpkeep(db, tuning, indexes),
    open(selection, { tenant, signal, timeoutMs = tuning.searchTimeoutMs, needsAll = false, isUrgent }) {
      const { epoch } = selection.log;
      const newReader = (): Reader =>
        isUrgent
          ? backgroundReader(db.pinned(epoch))
          : searchReader(db, { tenant, signal, deadline: Date.now() + timeoutMs }, epoch);
      return matchesOf(indexes, selection, newReader, needsAll);
    },
  };
}
