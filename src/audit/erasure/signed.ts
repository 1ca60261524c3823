import { AuditError, quote } from '../../errors.js';
import { createErasureList } from '../../proof/erasure/record.js';
import { ProofError } from '../../proof/note.js';
import type { PositionSet } from '../../proof/position-set.js';
import type { Database } from '../../store/db/database.js';
import { readErasures, readPartsOf } from '../../store/events/erasures.js';
import type { Log } from '../event.js';
import type { Proofs } from '../proofs/proofs.js';

/** The positions that the log's key has signed as erased, in this history. Nothing in the database is taken on trust. */
export async function signedAsErased(db: Database, proofs: Proofs, log: Log): Promise<PositionSet> {
  const { erased, add } = createErasureList();
  const pinned = db.pinned(log.epoch);
  const { key } = await proofs.signerOf(log);
  try {
    for (const { number, note } of await readErasures(pinned, log, 0, log.erasures)) {
      const { size, rootHash } = await add(key, note, await readPartsOf(pinned, log, number));
      if ((await proofs.view(log, size, [])).rootHash !== rootHash)
        throw new ProofError(`Erasure ${number} is that of another tree.`);
    }
    return erased;
  } catch (error) {
    if (!(error instanceof ProofError)) throw error;
    const message = `The log ${quote(log.name)} was altered in its database. ${error.message}`;
    throw new AuditError('CONFLICT', message, { reason: 'DAMAGED_ERASURE' });
  }
}
