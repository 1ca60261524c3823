import { setTimeout as sleep } from 'node:timers/promises';
import { shareCurrentRun, shareNextRun } from '../../share-runs.js';
import type { Database } from '../db/database.js';
import { type Head, readHeads } from './heads.js';
import { type StoredLog, tableOf } from './layout.js';
import { unavailable } from '../db/errors.js';
import { sql, raw } from '../db/sql.js';

/** Gives a head that is no older than the call, all of whose events can be read. */
export type HeadReader = (log: StoredLog) => Promise<Head>;

const FIRST_CHECK = 100_000;
const SETTLE_ATTEMPTS = 8;

export function createHeadReader(db: Database): HeadReader {
  const settled = new Map<number, number>();
  const settlers = new Map<number, () => Promise<void>>();
  let asked = new Set<number>();

  // Calls that arrive during one read share the next, so a busy gateway reads heads less than once a search.
  const readAsked = shareNextRun(() => {
    const ids = [...asked];
    asked = new Set();
    return readHeads(db, ids);
  });

  async function readHead(log: StoredLog): Promise<Head> {
    asked.add(log.id);
    const head = (await readAsked()).find(({ logId }) => logId === log.id);
    if (!head) throw new Error(`Log ${log.id} has no head.`);
    return head;
  }

  /**
   * Citus commits on the coordinator before it does on the workers, so for a moment a head counts events
   * that cannot be read. Reading then would let them slip behind a cursor for good.
   */
  async function settle(log: StoredLog): Promise<void> {
    const head = await readHead(log);
    const from = Math.max(head.horizon, settled.get(log.id) ?? head.size - FIRST_CHECK);
    for (let attempt = 0; from < head.size; attempt++) {
      const [row] = await db.query<{ count: number }>(sql`
        SELECT count(*)::float8 FROM ${raw(tableOf(log))} WHERE position >= ${from} AND position < ${head.size}`);
      if (row?.count === head.size - from) break;
      if (attempt === SETTLE_ATTEMPTS) {
        // A crash left the commit half done. What is missing after this was deleted, which `verify` reports.
        await db.query(sql`SELECT recover_prepared_transactions()`).catch((error: unknown) => {
          throw unavailable(error);
        });
        break;
      }
      await sleep(2 ** attempt);
    }
    settled.set(log.id, Math.max(from, head.size));
  }

  return async (log) => {
    const head = await readHead(log);
    // One check at a time for each log, or the searches of a stuck table would take the connections of appends.
    while (log.distributed && (settled.get(log.id) ?? 0) < head.size) {
      if (!settlers.has(log.id))
        settlers.set(
          log.id,
          shareCurrentRun(() => settle(log)),
        );
      await settlers.get(log.id)!();
    }
    return head;
  };
}
