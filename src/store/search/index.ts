// The one way into the search engine: open a selection, and give its matches a collector from `collect/`.
import { createSlots } from '../../fairness/slots.js';
import { EVERYONE } from '../../fairness/tenant.js';
import type { WorkLimits } from '../../fairness/work.js';
import type { Database } from '../db/database.js';
import { backgroundReader, searchReader } from '../scan/reader.js';
import type { Selection } from '../scan/selection.js';
import { createIndexes, type SearchTuning } from './indexes.js';
import { type Matches, matchesOf, type Read } from './matches.js';
import { createUpkeep, type Upkeep } from './upkeep.js';

export type { Selection } from '../scan/selection.js';
export type { SearchTuning } from './indexes.js';
export type { Collector, Matches } from './matches.js';
export type { Builder, Structure } from './upkeep.js';

export interface SearchEngine extends Upkeep {
  open(selection: Selection, options: SearchOptions): Matches;
}

export interface SearchOptions extends Omit<WorkLimits, 'deadline'> {
  /** In place of the usual time limit. */
  readonly timeoutMs?: number | undefined;
  /** Whether some collector will want every match, so that the others should share them. */
  readonly needsAll?: boolean | undefined;
}

const MIN_COLLECTORS = 20;
/** Those that run together share one pass over the columns. */
const COLLECTORS_A_SCREEN = 8;

export function createSearchEngine(db: Database, tuning: SearchTuning): SearchEngine {
  const indexes = createIndexes(db, tuning);
  // A collector holds a batch of events while it tests them, so only so many run at once.
  const collecting = createSlots(
    Math.max(MIN_COLLECTORS, 2 * db.connections),
    undefined,
    COLLECTORS_A_SCREEN,
  );
  return {
    ...createUpkeep(db, tuning),
    open(selection, { tenant, signal, timeoutMs = tuning.searchTimeoutMs, needsAll = false }) {
      const { epoch } = selection.log;
      const read: Read = (work) => {
        // These reads are short, and must not wait behind searches.
        if (tenant === EVERYONE) return work(backgroundReader(db.pinned(epoch), signal, tenant));
        const reader = searchReader(db, { tenant, signal, deadline: Date.now() + timeoutMs }, epoch);
        return collecting.run(tenant, () => work(reader), signal);
      };
      return matchesOf(indexes, selection, read, needsAll);
    },
  };
}
