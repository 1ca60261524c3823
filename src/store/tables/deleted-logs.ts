import type { Statements } from '../db/database.js';
import { raw, sql } from '../db/sql.js';
import { type StoredLog, tableOf } from '../events/layout.js';

/** The control tables with rows that belong to one log, apart from its forwarders and what is derived from it. */
const OWNED = [
  'tiles',
  'ticks',
  'idempotency_keys',
  'saved_queries',
  'erasures',
  'key_chains',
  'cosignatures',
  'heads',
];

export async function wasDeleted(db: Statements, logId: number): Promise<boolean> {
  return (await db.query(sql`SELECT FROM auditql.deleted_logs WHERE log_id = ${logId}`)).length > 0;
}

/** For a log that was just inserted. Only then is a deletion that the insert waited for in sight. */
export async function setIncarnation(tx: Statements, name: string): Promise<void> {
  await tx.execute(sql`
    UPDATE auditql.logs SET incarnation = last + 1
    FROM (SELECT max(incarnation) AS last FROM auditql.deleted_logs WHERE name = ${name}) AS deleted
    WHERE name = ${name} AND last IS NOT NULL`);
}

/** Removes a locked log, its events and its tree. Dropping waits for every running search, so it waits briefly. */
export async function removeLog(tx: Statements, log: StoredLog): Promise<void> {
  for (const table of OWNED)
    await tx.execute(sql`DELETE FROM auditql.${raw(table)} WHERE log_id = ${log.id}`);
  await tx.execute(sql`DELETE FROM auditql.dead_letters WHERE log = ${log.name}`);
  await tx.execute(sql`DELETE FROM auditql.logs WHERE id = ${log.id}`);
  await tx.execute(sql`INSERT INTO auditql.deleted_logs VALUES (${log.id}, ${log.name}, ${log.incarnation})`);
  await tx.execute(sql`SET LOCAL lock_timeout = '250ms'`);
  await tx.execute(raw(`DROP TABLE IF EXISTS ${tableOf(log)}`));
  await tx.execute(sql`SET LOCAL lock_timeout = DEFAULT`);
}
