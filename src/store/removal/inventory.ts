// The one list of our tables, with what each operation that removes or restores data does to them. The operations
// run these rules, so a new table needs only its entry here, and a test fails until it has one. The `events_*` tables
// are not listed, because they are what the operations are about. caches.ts lists what gateways keep in memory.
import { LIMITS } from '../../limits.js';
import type { Horizon } from '../../proof/horizon.js';
import type { Statements } from '../db/database.js';
import { raw, type Sql, sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';
import type { Range } from '../events/range.js';

/** `runs` are ascending. A large erasure runs the rules several times, each for some of its positions. */
type Erased = { readonly log: StoredLog; readonly runs: readonly Range[] };

/** The operations, each with what it knows of the events that it removes. */
interface Scopes {
  /** In the transaction that deletes the events. */
  readonly erasure: Erased;
  /** Once that has committed. This is for tables that appends write to, since appends must not wait for an erasure. */
  readonly afterErasure: Erased;
  readonly expiry: { readonly log: StoredLog; readonly horizon: Horizon };
  readonly logDeletion: { readonly log: StoredLog };
}

/** Gives the statement to run on the table. */
type Statement<Scope> = (table: Sql, scope: Scope) => Sql;

/**
 * `cascades`: its rows go with those that they refer to, by a foreign key.
 * `by mention`: its rows may quote a person, and tables/mentions.ts finds them by their text.
 */
type Rules = {
  readonly [Operation in keyof Scopes]: 'kept' | 'cascades' | 'by mention' | Statement<Scopes[Operation]>;
};

export interface TableRules extends Rules {
  readonly rewind: 'goes back';
  /** `onRestore` is the `SET` clause of an update to the rows that were copied. */
  readonly backup: 'copied' | 'left out' | { readonly onRestore: string };
}

const deleteOfLog: Statement<{ log: StoredLog }> = (table, { log }) =>
  sql`DELETE FROM ${table} WHERE log_id = ${log.id}`;
const deleteWhere =
  <Scope extends { log: StoredLog }>(condition: (scope: Scope) => Sql): Statement<Scope> =>
  (table, scope) =>
    sql`${deleteOfLog(table, scope)} AND ${condition(scope)}`;

const multirangeOf = (runs: readonly Range[]): Sql =>
  sql`(SELECT ${`{${runs.map(({ from, to }) => `[${from},${to})`).join(',')}}`}::text::int8multirange)`;

/**
 * A receipt's digest is an unsalted hash of its batch. The receipt itself stays, so that a writer's retry cannot bring
 * the events back. A batch ends where the next receipt begins, if not before.
 */
const blankReceipts: Statement<Erased> = (table, { log, runs }) => sql`
  UPDATE ${table} SET digest = '' WHERE log_id = ${log.id} AND digest <> '' AND key IN (
    SELECT key FROM (
      SELECT key, int8range(position, least(lead(position) OVER (ORDER BY position), position + ${LIMITS.batchEvents})) AS batch
      FROM ${table}
      WHERE log_id = ${log.id} AND position > ${runs[0]!.from - LIMITS.batchEvents} AND position < ${runs.at(-1)!.to}
    ) AS receipt WHERE batch && ${multirangeOf(runs)})`;

/** It belongs to no log, and holds nothing of any event. */
const SHARED = {
  erasure: 'kept',
  afterErasure: 'kept',
  expiry: 'kept',
  logDeletion: 'kept',
  rewind: 'goes back',
  backup: 'copied',
} as const;
const OF_A_LOG = { ...SHARED, logDeletion: deleteOfLog } as const;
/** Built from the events of a run of positions. Gateways build again what is missing. */
const SEGMENT = {
  ...OF_A_LOG,
  erasure: deleteWhere<Erased>(({ runs }) => sql`int8range(start, start + size) && ${multirangeOf(runs)}`),
  backup: 'left out',
} as const;
const PART_OF_A_SEGMENT = {
  ...SEGMENT,
  erasure: 'cascades',
  expiry: 'cascades',
  logDeletion: 'cascades',
} as const;
/** An event that has not been appended names its log, which may not exist. */
const deleteByLogName: Statement<{ log: StoredLog }> = (table, { log }) =>
  sql`DELETE FROM ${table} WHERE log = ${log.name}`;

/** Rules run in this order. */
export const TABLES: Readonly<Record<string, TableRules>> = {
  segments: { ...SEGMENT, expiry: deleteWhere(({ horizon }) => sql`start + size <= ${horizon.size}`) },
  segment_pages: PART_OF_A_SEGMENT,
  // Columns that straddle the horizon go too, because they quote expired values.
  column_segments: { ...SEGMENT, expiry: deleteWhere(({ horizon }) => sql`start < ${horizon.size}`) },
  columns: PART_OF_A_SEGMENT,
  ticks: {
    ...OF_A_LOG,
    expiry: deleteWhere(({ horizon }) => sql`until < ${horizon.newestExpiredAt}::timestamptz`),
  },
  tiles: OF_A_LOG,
  idempotency_keys: { ...OF_A_LOG, afterErasure: blankReceipts },
  saved_queries: { ...OF_A_LOG, erasure: 'by mention' },
  outbox: SHARED,
  dead_letters: { ...SHARED, erasure: 'by mention', logDeletion: deleteByLogName },
  // These last for minutes.
  handles: { ...SHARED, erasure: 'by mention', backup: 'left out' },
  erasures: OF_A_LOG,
  erasure_parts: { ...OF_A_LOG, logDeletion: 'cascades' },
  holds: OF_A_LOG,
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
  deleted_logs: {
    ...SHARED,
    logDeletion: (table, { log }) =>
      sql`INSERT INTO ${table} (log_id, name, incarnation) VALUES (${log.id}, ${log.name}, ${log.incarnation})`,
  },
  api_keys: SHARED,
  settings: SHARED,
  signing_keys: SHARED,
  // A restore applies the migrations anew.
  _prisma_migrations: { ...SHARED, backup: 'left out' },
};

/** Runs each table's rule for one operation. */
export async function runRules<Operation extends keyof Scopes>(
  db: Statements,
  operation: Operation,
  scope: Scopes[Operation],
): Promise<void> {
  for (const [name, rules] of Object.entries(TABLES)) {
    const rule: Rules[Operation] = (rules as Rules)[operation];
    if (typeof rule === 'function') await db.execute(rule(raw(`auditql.${name}`), scope));
  }
}
