import { setTimeout as sleep } from 'node:timers/promises';
import { shareCurrentRun } from '../../share-runs.js';
import type { Database, Statements } from '../db/database.js';
import { unavailable } from '../db/errors.js';
import { raw, sql } from '../db/sql.js';
import { erasedOf } from './erasures.js';
import type { Head } from './heads.js';
import { type StoredLog, tableOf } from './layout.js';
import type { Range } from './range.js';

/** Resolves once all events that a head counts can be read. */
export type Settle = (log: StoredLog, head: Head) => Promise<void>;

const FIRST_CHECK = 100_000;
const SETTLE_ATTEMPTS = 8;

/**
 * Citus commits on the coordinator before it does on the workers, so for a moment a head counts events that cannot
 * be read. Reading then would let them slip behind a cursor for good.
 */
export function createSettler(db: Database): Settle {
  const logs = new Map<
    number,
    { settled?: number; log: StoredLog; newest: Head; check: () => Promise<void> }
  >();

  async function check(logId: number): Promise<void> {
    const state = logs.get(logId)!;
    const { log, newest: head } = state;
    const from = Math.max(head.horizon, state.settled ?? head.size - FIRST_CHECK);
    const expected = head.size - from - (await erasedOf(db, log)).count(from, head.size);
    for (let attempt = 0; from < head.size; attempt++) {
      if ((await countRows(db, log, { from, to: head.size })) >= expected) break;
      if (attempt === SETTLE_ATTEMPTS) {
        // A crash left the commit half done. What is missing after this was deleted, which `verify` reports.
        await db.query(sql`SELECT recover_prepared_transactions()`).catch((error: unknown) => {
          throw unavailable(error);
        });
        break;
      }
      await sleep(2 ** attempt);
    }
    state.settled = Math.max(from, head.size);
  }

  return async (log, head) => {
    // One check at a time for each log, or the searches of a stuck table would take the connections of appends.
    const state = logs.get(log.id) ?? { log, newest: head, check: shareCurrentRun(() => check(log.id)) };
    logs.set(log.id, state);
    if (head.size >= state.newest.size) state.newest = head;
    if (log.version > state.log.version) state.log = log;
    while ((state.settled ?? 0) < head.size) await state.check();
  };
}

/** How many rows there really are in a range. */
export async function countRows(db: Statements, log: StoredLog, { from, to }: Range): Promise<number> {
  const [row] = await db.query<{ count: number }>(sql`
    SELECT count(*)::float8 FROM ${raw(tableOf(log))} WHERE position >= ${from} AND position < ${to}`);
  return row!.count;
}
