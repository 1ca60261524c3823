import { setTimeout as sleep } from 'node:timers/promises';
import { partsOf } from '../../proof/erasure/position-list.js';
import type { PositionSet } from '../../proof/position-set.js';
import type { Database, Statements } from '../db/database.js';
import { sqlStateOf, unavailable, UNDEFINED_TABLE } from '../db/errors.js';
import { bigints, raw, type Sql, sql } from '../db/sql.js';
import { readPositions } from '../events/erasures.js';
import { partitionAt, partitionOf, type StoredLog, tableOf } from '../events/layout.js';
import { stopBuilders } from '../segments/lifecycle.js';
import { allowDeleting } from './expiry.js';
import { runRules, TABLES } from './inventory.js';

const ROWS_A_DELETE = 10_000;

type Operation = 'erasure' | 'redaction';

/**
 * Stores a log's next erasure and deletes its events. It takes no lock that an append waits for. It fails as
 * outdated if another erasure, or expiry, has got there first.
 */
export async function deleteErased(
  tx: Statements,
  log: StoredLog,
  note: string,
  positions: PositionSet,
): Promise<void> {
  const number = log.erasures + 1;
  const inserted = await tx.execute(sql`
    INSERT INTO auditql.erasures (log_id, number, note) VALUES (${log.id}, ${number}, ${note}) ON CONFLICT DO NOTHING`);
  if (inserted === 0) throw unavailable(undefined, 'DATABASE_CHANGED');
  let part = 0;
  for (const text of partsOf(positions)) {
    await tx.execute(
      sql`INSERT INTO auditql.erasure_parts VALUES (${log.id}, ${number}, ${part++}, ${text})`,
    );
  }
  for (const batch of positions.batches(ROWS_A_DELETE)) await deleteEvents(tx, log, batch);
}

/** Deletes the events at some ascending positions, and what was derived from them. It fails as outdated if one is gone. */
export async function deleteEvents(
  tx: Statements,
  log: StoredLog,
  positions: readonly number[],
  operation: Operation = 'erasure',
): Promise<void> {
  await allowDeleting(tx, log);
  await forgetDerived(tx, log, positions, operation);
  if ((await tx.execute(sql`DELETE ${fromPositions(log, positions)}`)) !== positions.length)
    throw unavailable(undefined, 'DATABASE_CHANGED');
}

/**
 * Takes some events out of all that was derived from them, or is being. Nothing is built for the log until the
 * transaction ends, and afterwards the gateways build what is missing. The positions are ascending.
 */
export async function forgetDerived(
  tx: Statements,
  log: StoredLog,
  positions: readonly number[],
  operation: Operation = 'erasure',
): Promise<void> {
  await stopBuilders(tx, log);
  await runRules(tx, operation, { log, positions });
}

/** The erasures that a crash, or an outage, has kept from being finished. */
export function unfinishedErasures(db: Statements): Promise<{ logId: number; number: number }[]> {
  return db.query(
    sql`SELECT log_id AS "logId", number FROM auditql.erasures WHERE NOT finished ORDER BY 1, 2`,
  );
}

/** Removes the traces that an erasure's own transaction could not. It can be done again, by any gateway. */
export async function finishErasure(db: Database, log: StoredLog, number: number): Promise<void> {
  const positions = await readPositions(db, log, number, number);
  const partitions = new Set<number>();
  for (const batch of positions.batches(ROWS_A_DELETE)) {
    for (const position of batch) partitions.add(partitionAt(log, position));
    if (log.distributed) await awaitWorkers(db, log, batch);
  }
  if (log.distributed) await forgetAgain(db, log, positions);
  await renewStatistics(db, log, partitions);
  await db.execute(
    sql`UPDATE auditql.erasures SET finished = true WHERE log_id = ${log.id} AND number = ${number}`,
  );
}

/** Citus commits on its workers after the coordinator, and what was built in between still has the old events. */
export function forgetAgain(
  db: Database,
  log: StoredLog,
  positions: PositionSet,
  { operation, isExpiry = false }: { operation?: Operation; isExpiry?: boolean } = {},
): Promise<void> {
  return db.transaction(async (tx) => {
    for (const batch of positions.batches(ROWS_A_DELETE)) await forgetDerived(tx, log, batch, operation);
    await tx.execute(sql`SELECT FROM auditql.heads WHERE log_id = ${log.id} FOR NO KEY UPDATE`);
    await tx.execute(
      sql`UPDATE auditql.logs SET version = version + 1, expiries = expiries + ${Number(isExpiry)}::int WHERE id = ${log.id}`,
    );
  });
}

async function awaitWorkers(db: Statements, log: StoredLog, batch: readonly number[]): Promise<void> {
  const isLeft = async (): Promise<boolean> =>
    (await db.query(sql`SELECT 1 ${fromPositions(log, batch)} LIMIT 1`)).length > 0;
  if (!(await isLeft())) return;
  await db.query(sql`SELECT recover_prepared_transactions()`);
  await sleep(250);
  if (await isLeft()) throw unavailable(undefined);
}

/** The planner's statistics quote a column's commonest values. */
export async function renewStatistics(
  db: Statements,
  log: StoredLog,
  partitions: ReadonlySet<number>,
): Promise<void> {
  const whole = await db.query(
    sql`SELECT FROM pg_stats WHERE schemaname || '.' || tablename = ${tableOf(log)} LIMIT 1`,
  );
  // Nothing but an operator's own ANALYZE gives the whole table any.
  const events = whole.length > 0 ? [tableOf(log)] : [...partitions].map((index) => partitionOf(log, index));
  const quoting = Object.keys(TABLES).filter((name) => TABLES[name]!.erasure === 'by mention');
  for (const table of [...events, ...quoting.map((name) => `auditql.${name}`)]) {
    await db.execute(raw(`ANALYZE ${table}`)).catch((error: unknown) => {
      if (sqlStateOf(error) !== UNDEFINED_TABLE) throw error;
    });
  }
}

function fromPositions(log: StoredLog, batch: readonly number[]): Sql {
  const range = { from: batch[0]!, to: batch.at(-1)! + 1 };
  // The bounds let the planner leave partitions out. One that expiry has dropped is no error by way of the whole table.
  return sql`
    FROM ${raw(tableOf(log))}
    WHERE position >= ${range.from}::bigint AND position < ${range.to}::bigint AND position = ANY(${bigints(batch)})`;
}
