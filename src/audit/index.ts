import { createFinder } from '../store/find.js';
import { forgetOldHandles } from '../store/handles.js';
import { forgetOldReceipts } from '../store/idempotency.js';
import { type AppendEvents, createAppend } from './append.js';
import { createAppendQueue } from './append-queue.js';
import { createCatalog } from './catalog.js';
import { startChore } from './chore.js';
import type { AuditOptions, Core } from './core.js';
import { createDoor } from './door.js';
import { createExports, type Exports } from './export.js';
import { createHandles } from './handles.js';
import { startIndexing } from './indexing.js';
import { createKeys, type Keys } from './keys.js';
import { createLogs } from './logs.js';
import { createProofs, type Proofs } from './proofs.js';
import { createRetention, type Retention } from './retention.js';
import { createSavedQueries, type SavedQueries } from './saved-queries.js';
import { createSearch } from './search.js';
import { createRecorder } from './system-log.js';
import { createTails, type Tails } from './tails.js';
import { startTallying } from './tallying.js';
import { DEFAULT_TUNING } from './tuning.js';

/** The use cases. Each takes the caller first, and checks what that caller may do. */
export interface Audit extends Pick<Core, 'search' | 'logs' | 'handles'> {
  readonly append: AppendEvents;
  readonly tail: Tails['open'];
  readonly savedQueries: SavedQueries;
  readonly keys: Keys;
  readonly exports: Exports;
  readonly proofs: Proofs;
  readonly retention: Retention;
  stats(): Stats;
  /** Finishes the appends under way, ends the tails, and stops the background work. */
  close(): Promise<void>;
}

export interface Stats {
  readonly liveTails: number;
  /** These two count up from this gateway's start. */
  readonly statements: number;
  readonly appendedEvents: number;
}

export async function createAudit(options: AuditOptions): Promise<Audit> {
  const { db, logger } = options;
  const tuning = { ...DEFAULT_TUNING, ...options.tuning };
  let appendedEvents = 0;
  let appended: ((logId: number) => void)[] = [];

  const catalog = createCatalog(db);
  const queue = createAppendQueue(db, (logId, count) => {
    appendedEvents += count;
    for (const wake of appended) wake(logId);
  });
  const base = {
    ...options,
    tuning,
    catalog,
    find: createFinder(db, tuning.index.block),
    door: createDoor({ db, catalog }),
    record: createRecorder(catalog, queue),
  };
  const logs = await createLogs(base);
  const core: Core = { ...base, logs, search: createSearch({ ...base, logs }), handles: createHandles(db) };

  const proofs = createProofs(core);
  const retention = createRetention(core, proofs);
  const tails = createTails(core);
  const indexing = startIndexing(core);
  const tallying = startTallying(core);
  appended = [tails.appended, indexing.appended];
  const forgetting = startChore(
    logger,
    'forgetting',
    () => tuning.upkeepMs,
    async () => {
      await forgetOldReceipts(db);
      await forgetOldHandles(db);
    },
  );

  return {
    logs,
    proofs,
    retention,
    keys: createKeys(core),
    exports: createExports(core, proofs),
    search: core.search,
    handles: core.handles,
    append: createAppend(core, queue),
    tail: tails.open,
    savedQueries: createSavedQueries(core, tails.checkSavedQueries),
    stats: () => ({ liveTails: tails.count(), statements: db.statements(), appendedEvents }),
    async close() {
      await queue.close();
      await Promise.all([
        tails.close(),
        indexing.close(),
        tallying.stop(),
        forgetting.stop(),
        retention.close(),
      ]);
      await proofs.close();
    },
  };
}
