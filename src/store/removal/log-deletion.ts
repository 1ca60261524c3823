import type { Statements, Transaction } from '../db/database.js';
import { announceAppend } from '../db/notifications.js';
import { raw, sql } from '../db/sql.js';
import type { LockedHead } from '../events/heads.js';
import { type StoredLog, tableOf } from '../events/layout.js';
import { stopBuilders } from '../segments/lifecycle.js';
import { lockLog } from '../tables/logs.js';
import { runRules } from './inventory.js';

/** Takes the two locks in the order in which an erasure takes them. */
export async function lockForDeletion(tx: Transaction, log: StoredLog): Promise<LockedHead> {
  await stopBuilders(tx, log);
  return lockLog(tx, log);
}

/** Removes a locked log and all that belongs to it. Dropping waits for every running search, so it waits briefly. */
export async function removeLog(tx: Statements, log: StoredLog, at: Date): Promise<void> {
  await runRules(tx, 'logDeletion', { log, at });
  await tx.execute(sql`SET LOCAL lock_timeout = '250ms'`);
  await tx.execute(raw(`DROP TABLE IF EXISTS ${tableOf(log)}`));
  await tx.execute(sql`SET LOCAL lock_timeout = DEFAULT`);
  await tx.execute(announceAppend(log));
}
