import { AuditError, quote } from '../../errors.js';
import { createErasureList, type Erasure, type ErasureList } from '../../proof/erasure/record.js';
import { ProofError } from '../../proof/note.js';
import type { PositionSet } from '../../proof/position-set.js';
import type { Database } from '../../store/db/database.js';
import { readErasures, readPartsOf, type StoredErasure } from '../../store/events/erasures.js';
import type { Log } from '../event.js';
import type { Proofs } from '../proofs/proofs.js';

/** The positions that the log's key has signed as erased, in this history. */
export async function signedAsErased(db: Database, proofs: Proofs, log: Log): Promise<PositionSet> {
  const list = createErasureList();
  for (const stored of await readErasures(db.pinned(log.epoch), log, 0, log.erasures))
    await signedErasure(db, proofs, log, stored, list);
  return list.erased;
}

/** Checks one erasure, and adds its positions to `erased`. Nothing in the database is taken on trust. */
export async function signedErasure(
  db: Database,
  proofs: Proofs,
  log: Log,
  { number, note }: StoredErasure,
  { erased, add }: ErasureList = createErasureList(number),
): Promise<{ erasure: Erasure; erased: PositionSet }> {
  const { key } = await proofs.signerOf(log);
  try {
    const erasure = await add(key, note, await readPartsOf(db.pinned(log.epoch), log, number));
    if ((await proofs.view(log, erasure.size, [])).rootHash !== erasure.rootHash)
      throw new ProofError(`Erasure ${number} is that of another tree.`);
    return { erasure, erased };
  } catch (error) {
    if (!(error instanceof ProofError)) throw error;
    const message = `The log ${quote(log.name)} was altered in its database. ${error.message}`;
    throw new AuditError('CONFLICT', message, { reason: 'DAMAGED_ERASURE' });
  }
}
