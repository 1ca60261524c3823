// The one list of our tables and caches, with what each operation that removes or restores data does to them. The operations
// run these rules, so a new table needs only its entry here, and a test fails until it has one. The `events_*` tables
// are not listed, because they are what the operations are about.
import { EXPIRY_BLOCK } from '../../proof/expiry.js';
import type { Horizon } from '../../proof/horizon.js';
import { eraseFromColumns } from '../columns/build/erase.js';
import type { Statements } from '../db/database.js';
import { bigints, raw, type Sql, sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';
import { only, union } from '../events/range.js';
import { leastVersion } from '../segments/lifecycle.js';

/** `positions` are ascending. A large erasure runs the rules several times, each for some of its positions. */
type Erased = { readonly log: StoredLog; readonly positions: readonly number[] };

/** The operations, each with what it knows of the events that it removes. */
interface Scopes {
  /** In the transaction that deletes the events. It is also for those that expire ahead of the horizon. */
  readonly erasure: Erased;
  /** In the transaction that replaces them. */
  readonly redaction: Erased;
  readonly expiry: { readonly log: StoredLog; readonly horizon: Horizon };
  readonly logDeletion: { readonly log: StoredLog; readonly at: Date };
}

/** Gives the statement to run on the table. */
type Statement<Scope> = (table: Sql, scope: Scope) => Sql;
/** For what takes more than one. */
type Procedure<Scope> = { run(db: Statements, scope: Scope): Promise<void> };

/**
 * `cascades`: its rows go with those that they refer to, by a foreign key.
 * `by mention`: its rows may quote a person, and tables/mentions.ts finds them by their text.
 */
type Rules = {
  readonly [Operation in keyof Scopes]:
    'kept' | 'cascades' | 'by mention' | Statement<Scopes[Operation]> | Procedure<Scopes[Operation]>;
};

export interface TableRules extends Rules {
  /** `applied again`: the data folder remembers what was removed since, and audit/removals/ removes it again. */
  readonly rewind: 'goes back' | 'applied again';
  /** `onRestore` is the `SET` clause of an update to the rows that were copied. */
  readonly backup: 'copied' | 'left out' | { readonly onRestore: string };
}

const deleteOfLog: Statement<{ log: StoredLog }> = (table, { log }) =>
  sql`DELETE FROM ${table} WHERE log_id = ${log.id}`;
const deleteWhere =
  <Scope extends { log: StoredLog }>(condition: (scope: Scope) => Sql): Statement<Scope> =>
  (table, scope) =>
    sql`${deleteOfLog(table, scope)} AND ${condition(scope)}`;

const deleteBelowHorizon = deleteWhere<Scopes['expiry']>(({ horizon }) => sql`position < ${horizon.size}`);

const multirangeOf = ({ positions }: Erased): Sql =>
  sql`(SELECT ${`{${union(positions.map(only))
    .map(({ from, to }) => `[${from},${to})`)
    .join(',')}}`}::text::int8multirange)`;
/** An erasure drops the segments that it touches only if no search uses them: they are being built, or are out of date. */
const dropUnused = deleteWhere<Erased>(
  (erased) =>
    sql`int8range(start, start + size) && ${multirangeOf(erased)} AND (NOT ready OR log_version < ${leastVersion(erased.log)})`,
);

const dropTouched = deleteWhere<Erased>(
  (changed) => sql`int8range(start, start + size) && ${multirangeOf(changed)}`,
);

async function eraseFromTextIndex(db: Statements, erased: Erased): Promise<void> {
  await db.execute(dropUnused(raw('auditql.segments'), erased));
  await db.execute(sql`
    UPDATE auditql.segments SET erased = coalesce(erased, '{}') + runs * int8multirange(int8range(start, start + size))
    FROM ${multirangeOf(erased)} AS listed (runs)
    WHERE log_id = ${erased.log.id} AND int8range(start, start + size) && runs`);
}

/** It belongs to no log, and holds nothing of any event. */
const SHARED = {
  erasure: 'kept',
  redaction: 'kept',
  expiry: 'kept',
  logDeletion: 'kept',
  rewind: 'goes back',
  backup: 'copied',
} as const;
const OF_A_LOG = { ...SHARED, logDeletion: deleteOfLog } as const;
/** Built from the events of a run of positions. Gateways build again what is missing. */
const SEGMENT = { ...OF_A_LOG, redaction: dropTouched, backup: 'left out' } as const;
const PART_OF_A_SEGMENT = {
  ...SEGMENT,
  erasure: 'cascades',
  redaction: 'cascades',
  expiry: 'cascades',
  logDeletion: 'cascades',
} as const;
/** An event that has not been appended names its log, which may not exist. */
const deleteByLogName: Statement<{ log: StoredLog }> = (table, { log }) =>
  sql`DELETE FROM ${table} WHERE log = ${log.name}`;

/** Rules run in this order. */
export const TABLES: Readonly<Record<string, TableRules>> = {
  // The bits of erased events are cleared soon after, as text-index/erased.ts explains.
  segments: {
    ...SEGMENT,
    erasure: { run: eraseFromTextIndex },
    expiry: deleteWhere(({ horizon }) => sql`start + size <= ${horizon.size}`),
  },
  segment_pages: PART_OF_A_SEGMENT,
  // Columns that straddle the horizon go too, because they quote expired values.
  column_segments: {
    ...SEGMENT,
    erasure: dropUnused,
    expiry: deleteWhere(({ horizon }) => sql`start < ${horizon.size}`),
  },
  row_groups: {
    ...PART_OF_A_SEGMENT,
    erasure: { run: (db, { log, positions }) => eraseFromColumns(db, log, positions) },
  },
  columns: PART_OF_A_SEGMENT,
  column_summaries: PART_OF_A_SEGMENT,
  ticks: {
    ...OF_A_LOG,
    expiry: deleteWhere(({ horizon }) => sql`until < ${horizon.newestExpiredAt}::timestamptz`),
  },
  tiles: OF_A_LOG,
  idempotency_keys: OF_A_LOG,
  saved_queries: { ...OF_A_LOG, erasure: 'by mention' },
  outbox: { ...SHARED, erasure: 'by mention' },
  dead_letters: { ...SHARED, erasure: 'by mention', redaction: 'by mention', logDeletion: deleteByLogName },
  // These last for two days at most.
  expiring_values: { ...OF_A_LOG, erasure: 'by mention', backup: 'left out' },
  import_batches: {
    ...OF_A_LOG,
    expiry: deleteWhere(({ horizon }) => sql`position + size <= ${horizon.size}`),
  },
  tombstones: OF_A_LOG,
  erasures: { ...OF_A_LOG, rewind: 'applied again' },
  erasure_parts: { ...OF_A_LOG, logDeletion: 'cascades' },
  redactions: {
    ...OF_A_LOG,
    erasure: deleteWhere(({ positions }) => sql`position = ANY(${bigints(positions)})`),
    expiry: deleteBelowHorizon,
    rewind: 'applied again',
  },
  // An erased event keeps its row, so that it stays erased when it is delivered again.
  event_ids: { ...OF_A_LOG, expiry: deleteBelowHorizon },
  holds: OF_A_LOG,
  tenants: { ...OF_A_LOG, rewind: 'applied again' },
  expiries: {
    ...OF_A_LOG,
    expiry: deleteWhere(({ horizon }) => sql`start + ${EXPIRY_BLOCK} <= ${horizon.size}`),
  },
  compactions: { ...OF_A_LOG, backup: 'left out' },
  key_chains: OF_A_LOG,
  cosignatures: OF_A_LOG,
  heads: OF_A_LOG,
  logs: { ...SHARED, logDeletion: (table, { log }) => sql`DELETE FROM ${table} WHERE id = ${log.id}` },
  // After `logs`, whose deletion waits for a forwarder that is being made. The original of a restored one may still
  // be sending, and its settings may be out of date.
  forwarders: {
    ...OF_A_LOG,
    backup: { onRestore: `lease_id = NULL, state = CASE state WHEN 'ACTIVE' THEN 'PAUSED' ELSE state END` },
  },
  forwarder_leases: SHARED,
  trail_heads: { ...OF_A_LOG, logDeletion: 'cascades' },
  // After `logs` too, whose deletion waits for a builder.
  trails: OF_A_LOG,
  deleted_logs: {
    ...SHARED,
    rewind: 'applied again',
    logDeletion: (table, { log, at }) => sql`
      INSERT INTO ${table} (log_id, name, incarnation, deleted_at)
      VALUES (${log.id}, ${log.name}, ${log.incarnation}, ${at.toISOString()}::timestamptz)`,
  },
  api_keys: { ...SHARED, rewind: 'applied again' },
  settings: SHARED,
  signing_keys: SHARED,
  // A restore applies the migrations anew.
  _prisma_migrations: { ...SHARED, backup: 'left out' },
};

/**
 * What a gateway keeps in memory, by the file that keeps it. No backup has any of it, and no operation has to reach
 * it, since another gateway could not. Instead each says why an old entry is never used:
 *
 * - `by definition`: its key has the epoch, which a rewind changes, and the log's digest, which erasure and deletion change.
 * - `by segment`: it is used only while the database, in the same epoch, still lists the segment that it came from.
 * - `by content`: its key fixes its value for good, as a hash does. Where a rewind could matter, it has the epoch too.
 * - `a hint`: a stale entry costs time, or repeats a line in the gateway's log.
 *
 * Expiry needs no rule: every read begins at the log's present horizon.
 */
export const CACHES = {
  'audit/logs/catalog.ts': 'by definition',
  'audit/erasure/signed.ts': 'by definition',
  'audit/proofs/note-signer.ts': 'by definition',
  'store/events/erasures.ts': 'by definition',
  'store/search/indexes.ts': 'by definition',
  'store/columns/read/cache.ts': 'by segment',
  'audit/logs/recorded-reads.ts': 'by content',
  'audit/proofs/checkpoint-signer.ts': 'by content',
  'audit/proofs/proofs.ts': 'by content',
  'auth/index.ts': 'by content',
  'pangea/roots.ts': 'by content',
  'server/graphql/plugins/documents.ts': 'by content',
  'server/graphql/plugins/persisted-queries.ts': 'by content',
  'audit/expiring-values.ts': 'a hint',
  'audit/logs/findings.ts': 'a hint',
  'store/db/client.ts': 'a hint',
  'store/db/health.ts': 'a hint',
  'store/text-index/sketch.ts': 'a hint',
} as const;

/** Runs each table's rule for one operation. */
export async function runRules<Operation extends keyof Scopes>(
  db: Statements,
  operation: Operation,
  scope: Scopes[Operation],
): Promise<void> {
  for (const [name, rules] of Object.entries(TABLES)) {
    const rule: Rules[Operation] = (rules as Rules)[operation];
    if (typeof rule === 'function') await db.execute(rule(raw(`auditql.${name}`), scope));
    else if (typeof rule === 'object') await rule.run(db, scope);
  }
}
