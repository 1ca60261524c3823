import { instantOf } from '../query/time.js';
import { createSearchEngine } from '../store/search/index.js';
import { deleteExpiredValues } from '../store/tables/expiring-values.js';
import { forgetOldReceipts } from '../store/events/idempotency.js';
import { type AppendEvents, createAppend } from './append/append.js';
import { createAppendQueue, type OnCommit } from './append/queue.js';
import { createCatalog } from './logs/catalog.js';
import { startJob } from './jobs/job.js';
import type { AuditOptions, Services } from './services.js';
import { createEraser, type Eraser } from './erasure/erase.js';
import { createErasureRecords, type ErasureRecords } from './erasure/records.js';
import { createExports, type Exports } from './export/export.js';
import { createExpiringValues } from './expiring-values.js';
import { createForwarders, type Forwarders, type ForwarderStats } from './forwarders/index.js';
import { startIndexing } from './jobs/indexing.js';
import { createKeys, type Keys } from './keys.js';
import { createDeleteLog, type DeleteLog } from './logs/delete-log.js';
import { createLogs, type Logs } from './logs/logs.js';
import { createReads, type Reads } from './logs/recorded-reads.js';
import { type OutboxStats, startOutbox } from './outbox/outbox.js';
import { createProofs, type Proofs } from './proofs/proofs.js';
import type { WitnessStats } from './proofs/witnessing.js';
import { createImports, type Imports } from './imports.js';
import { createRedactor, type Redactor } from './redaction/redact.js';
import { createRemovals, type Removals } from './removals/removals.js';
import { createRetention, type Retention } from './retention/expiry.js';
import { createHolds, type Holds } from './retention/holds.js';
import { createRetentionPolicy, raiseToFloor, type RetentionPolicy } from './retention/policy.js';
import { createSavedQueries, type SavedQueries } from './search/saved-queries.js';
import { createSearch, type OpenSearch } from './search/search.js';
import { createSystemLog } from './logs/system-log.js';
import { createTails, type Tails } from './tail/tails.js';
import { createTenantDeletion, type TenantDeletion } from './tenants/deletion.js';
import { createTenantList, type TenantList } from './tenants/list.js';
import { createTrailBuilder } from './tenants/trail-builder.js';
import { createTrails, type Trails } from './tenants/trails.js';
import { createTombstones } from './tombstones.js';

/** The use cases. Each takes the caller first, and checks what that caller may do. */
export interface Audit extends Pick<Services, 'expiringValues' | 'fairness'> {
  readonly logs: Logs;
  readonly search: OpenSearch;
  readonly append: AppendEvents;
  readonly imports: Imports;
  readonly tail: Tails['open'];
  readonly savedQueries: SavedQueries;
  readonly keys: Keys;
  readonly exports: Exports;
  readonly proofs: Proofs;
  readonly retention: Retention;
  readonly retentionPolicy: RetentionPolicy;
  readonly holds: Holds;
  readonly erasures: Eraser & ErasureRecords;
  readonly redactions: Redactor;
  readonly deleteLog: DeleteLog;
  readonly tenants: TenantList & TenantDeletion;
  readonly trails: Trails;
  readonly removals: Pick<Removals, 'remember'>;
  readonly reads: Reads;
  readonly forwarders: Forwarders;
  /** The time by a clock that is checked against the database's and against elapsed time. */
  now(): number;
  stats(): Stats;
  /** Finishes the appends under way, ends the tails, and stops the background work. */
  close(): Promise<void>;
}

export interface Stats {
  readonly liveTails: number;
  readonly outbox: OutboxStats;
  readonly forwarders: ForwarderStats;
  readonly witnesses: WitnessStats;
  readonly writable: boolean;
  readonly clockSkewSeconds: number;
  /** These three count up from this gateway's start. */
  readonly rewinds: number;
  readonly statements: number;
  readonly appendedEvents: number;
}

export async function createAudit(options: AuditOptions): Promise<Audit> {
  const { db, logger, tuning } = options;
  let appendedEvents = 0;
  let appended: ((logId: number) => void)[] = [];

  const catalog = createCatalog(db, logger);
  const committed: OnCommit = (logId, count) => {
    appendedEvents += count;
    for (const wake of appended) wake(logId);
  };
  const queue = createAppendQueue(options, catalog, committed);
  const services: Services = {
    ...options,
    catalog,
    engine: createSearchEngine(db, tuning),
    expiringValues: createExpiringValues(db),
    tombstones: createTombstones(db, options.keyring),
    reapplied: () => removals.reapplied(),
    extendTrails: (log, upTo) => trailBuilder.extend(log, upTo),
    ...createSystemLog(db, catalog, queue, committed),
  };
  const logs = await createLogs(services);
  await raiseToFloor(services);
  const search = createSearch(services, logs);

  const proofs = createProofs(services);
  const trailBuilder = createTrailBuilder(services, proofs);
  const removals = createRemovals(services, proofs);
  options.auth.keys.confirmAfter(removals.reapplied);
  await removals.reapplied();
  const retention = createRetention(services, proofs);
  const policy = createRetentionPolicy(services, logs);
  const tails = createTails(services, logs);
  const reads = createReads(services, logs, committed);
  const indexing = startIndexing(services);
  const eraser = createEraser(services, { logs, proofs, retention, tails, reads, removals, indexing });
  const deletion = createTenantDeletion(services, { logs, eraser, policy, retention, tails, removals });
  const trails = createTrails(services, { proofs, retention, search: reads.recording(search) });
  const forwarders = createForwarders(services, logs, tails.follow, tuning.forwarding, proofs);
  appended = [tails.appended, proofs.witnessing.appended, indexing.changed];
  const append = createAppend(services, { logs, search, retention }, queue);
  const outbox = startOutbox(services, queue);
  const cleanUp = startJob(
    logger,
    'clean-up',
    () => tuning.upkeepMs,
    async () => {
      await forgetOldReceipts(db, instantOf(db.clock.now()));
      await deleteExpiredValues(db);
    },
  );

  return {
    logs,
    proofs,
    retention,
    retentionPolicy: policy,
    holds: createHolds(services, logs, policy),
    erasures: { ...eraser, ...createErasureRecords(services) },
    redactions: createRedactor(services, { logs, proofs, retention, tails, removals, indexing }),
    deleteLog: createDeleteLog(services, { logs, proofs, tails, policy, removals }),
    tenants: { ...createTenantList(services), ...deletion },
    trails,
    removals,
    reads,
    forwarders,
    keys: createKeys(services, removals),
    exports: createExports(services, { search, proofs, retention, trails }),
    search: reads.recording(search),
    expiringValues: services.expiringValues,
    fairness: options.fairness,
    append,
    imports: createImports(services, { logs, search, append }),
    tail: reads.recordingTails(tails.open),
    savedQueries: createSavedQueries(services, logs, tails.checkSavedQueries),
    now: db.clock.now,
    stats: () => ({
      liveTails: tails.count(),
      outbox: outbox.stats(),
      forwarders: forwarders.stats(),
      witnesses: proofs.witnessing.stats(),
      writable: db.isWritable(),
      clockSkewSeconds: db.clock.skewMs() / 1000,
      rewinds: catalog.rewinds(),
      statements: db.statements(),
      appendedEvents,
    }),
    async close() {
      await forwarders.close();
      await Promise.all([outbox.stop(), deletion.close()]);
      await Promise.all([eraser.close(), reads.close(), removals.close()]);
      await queue.close();
      await Promise.all([
        tails.close(),
        indexing.stop(),
        cleanUp.stop(),
        retention.close(),
        trailBuilder.close(),
      ]);
      await proofs.close();
    },
  };
}
