import type { Caller } from '../../auth/caller.js';
import { readErasure, signErasure } from '../../proof/erasure/record.js';
import type { TreeHead } from '../../proof/merkle.js';
import { instantOf } from '../../query/time.js';
import type { Transaction } from '../../store/db/database.js';
import { deleteErased } from '../../store/removal/erasure.js';
import { lockAcrossExpiries, updateLog } from '../../store/tables/logs.js';
import { insertTombstones } from '../../store/tables/tombstones.js';
import { counted } from '../../wording.js';
import type { Log } from '../event.js';
import type { Act } from '../logs/system-log.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Doomed } from './matching.js';
import { ERASE_ACTION } from './plan.js';

/** One log's share of an erasure, signed. */
export interface Signed extends Doomed {
  readonly log: Log;
  readonly note: string;
  /** More for its record in the system log. */
  readonly details?: object;
}

export async function sign(
  proofs: Proofs,
  log: Log,
  doomed: Doomed,
  { tree, caller, reason, now }: { tree: TreeHead; caller: Caller; reason: string; now: number },
): Promise<Signed> {
  const { size, rootHash } = tree;
  const erasure = {
    size,
    rootHash,
    number: log.erasures + 1,
    reason,
    erasedBy: caller.subject,
    erasedAt: instantOf(now),
  };
  return { ...doomed, log, note: signErasure(await proofs.signerOf(log), doomed.positions, erasure) };
}

/** The last steps of an erasure's transaction. */
export async function storeErasures(
  tx: Transaction,
  shares: readonly Signed[],
  record: (act: Act) => void,
): Promise<void> {
  for (const { log, note, positions, tombstones } of shares) {
    await deleteErased(tx, log, note, positions);
    await insertTombstones(tx, log, tombstones);
  }
  // Appends wait only from here on. A hold, or another key, that has come meanwhile fails the lock.
  for (const { log, note, details } of shares) {
    await lockAcrossExpiries(tx, log);
    await updateLog(tx, log, { erasures: log.erasures + 1 });
    const { number, count, reason } = readErasure(note);
    const message = `Erased ${counted(count, 'event')} of the log ${log.name}`;
    record({
      action: ERASE_ACTION,
      target: log.name,
      message,
      new: { number, count, reason, note, ...details },
    });
  }
}
