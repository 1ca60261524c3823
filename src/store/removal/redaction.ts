import type { Database, Statements } from '../db/database.js';
import type { PositionSet } from '../../proof/position-set.js';
import { partitionAt, type StoredLog } from '../events/layout.js';
import { insertRows, type StoredEvent } from '../events/rows.js';
import { deleteEvents, forgetAgain, renewStatistics } from './erasure.js';

/** Puts events in the place of those at their positions, which are ascending. Their segments are built again afterwards. */
export async function replaceEvents(
  tx: Statements,
  log: StoredLog,
  events: readonly StoredEvent[],
): Promise<void> {
  await deleteEvents(
    tx,
    log,
    events.map(({ position }) => position),
    'redaction',
  );
  await tx.execute(insertRows(log, events));
}

/** Removes the traces that a redaction's own transaction could not. */
export async function finishRedaction(db: Database, log: StoredLog, positions: PositionSet): Promise<void> {
  if (log.distributed) await forgetAgain(db, log, positions, { operation: 'redaction' });
  const runs = [...positions.runs()];
  await renewStatistics(
    db,
    log,
    new Set(runs.flatMap(({ from, to }) => [from, to - 1].map((at) => partitionAt(log, at)))),
  );
}
