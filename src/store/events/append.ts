import { EVERYONE } from '../../fairness/tenant.js';
import { LONG_TURN_MS, startWork } from '../../fairness/work.js';
import { toHex } from '../../proof/bytes.js';
import { envelopeOf } from '../../proof/envelope.js';
import { hasherFor } from '../../proof/hashing.js';
import { extendTree } from '../../proof/tiles.js';
import type { Statements } from '../db/database.js';
import type { LockedHead } from './heads.js';
import type { StoredLog } from './layout.js';
import { insertRows, type StoredEvent } from './rows.js';
import { empty, type Sql, sql } from '../db/sql.js';
import { indexTimes } from './time-index.js';
import { announceAppend } from '../db/notifications.js';

/**
 * Writes events that follow a locked head, extends the tree by them, and moves the head. `alongside` is one
 * more insert, which shares a statement with the last.
 */
export async function writeEvents(
  tx: Statements,
  log: StoredLog,
  head: LockedHead,
  events: readonly StoredEvent[],
  alongside?: Sql,
): Promise<void> {
  // The database inserts while this process hashes.
  const [, tree] = await Promise.all([tx.execute(insertRows(log, events)), growTree(log, head, events)]);
  const tiles = tree.tiles.map(({ level, index, hashes }) => ({ level, index, hashes: toHex(hashes) }));
  const insertTiles = sql`
    INSERT INTO auditql.tiles (log_id, level, index, hashes)
    SELECT ${log.id}, level, index, decode(hashes, 'hex')
    FROM json_to_recordset(${JSON.stringify(tiles)}::json) AS tile (level smallint, index bigint, hashes text)`;

  await tx.execute(sql`
    WITH times AS (${indexTimes(log, head.receivedAt, events)}),
    ${tiles.length > 0 ? sql`tiles AS (${insertTiles}),` : empty}
    ${alongside ? sql`alongside AS (${alongside}),` : empty}
    head AS (
      UPDATE auditql.heads
      SET size = ${head.size + events.length}, received_at = ${events.at(-1)!.receivedAt},
        edge = decode(${toHex(tree.edge)}, 'hex')
      WHERE log_id = ${log.id}
    )
    ${announceAppend(log)}`);
}

async function growTree(
  log: StoredLog,
  head: LockedHead,
  events: readonly StoredEvent[],
): Promise<ReturnType<typeof extendTree>> {
  // Lets the insert leave first.
  await new Promise(setImmediate);
  const hasher = hasherFor(log.hashing);
  // Every tenant waits while the head is locked, so this does not wait behind the writer's other work.
  const work = startWork({ tenant: EVERYONE }, LONG_TURN_MS);
  const leaves: Uint8Array[] = [];
  for (const event of events) {
    const envelope = envelopeOf(event);
    leaves.push(hasher.leaf(envelope));
    if (work.isDue(envelope.length / 8)) await work.giveWay();
  }
  return extendTree(hasher, head.size, head.edge, leaves);
}
