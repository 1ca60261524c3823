import { LRUCache } from 'lru-cache';
import { AuditError, quote } from '../../errors.js';
import { createErasureList, type Erasure, type ErasureList } from '../../proof/erasure/record.js';
import { type Expiry, openExpiry } from '../../proof/expiry.js';
import type { TreeHead } from '../../proof/merkle.js';
import { ProofError, type VerifierKey } from '../../proof/note.js';
import { PositionSet } from '../../proof/position-set.js';
import type { Database } from '../../store/db/database.js';
import { readErasures, readPartsOf, type StoredErasure } from '../../store/events/erasures.js';
import { readExpiries } from '../../store/tables/expiries.js';
import type { Log } from '../event.js';
import type { Proofs } from '../proofs/proofs.js';

const checked = new LRUCache<string, Promise<PositionSet>>({ max: 64 });

/** The positions that the log's key has signed as erased, in this history. The set is shared. */
export function signedAsErased(db: Database, proofs: Proofs, log: Log): Promise<PositionSet> {
  async function check(): Promise<PositionSet> {
    const list = createErasureList();
    for (const stored of log.erasures > 0
      ? await readErasures(db.pinned(log.epoch), log, 0, log.erasures)
      : [])
      await signedErasure(db, proofs, log, stored, list);
    return list.erased;
  }
  const key = `${log.epoch} ${log.id} ${log.digest}`;
  if (!checked.has(key)) {
    const checking = check();
    checking.catch(() => checked.delete(key));
    checked.set(key, checking);
  }
  return checked.get(key)!;
}

/** The records of what has expired ahead of the horizon in some blocks, each checked. */
export async function signedExpiries(
  db: Database,
  proofs: Proofs,
  log: Log,
  starts: readonly number[],
): Promise<(Expiry & { bitmap: Uint8Array; positions: PositionSet })[]> {
  const found = [];
  for (const { note, positions: bitmap } of starts.length > 0
    ? await readExpiries(db.pinned(log.epoch), log, starts)
    : []) {
    const expiry = await checkSigned(proofs, log, { reason: 'DAMAGED_EXPIRY' }, async (key) =>
      openExpiry(key, note, bitmap),
    );
    found.push({ ...expiry, bitmap, positions: new PositionSet().addBitmap(expiry.start, bitmap) });
  }
  return found;
}

/** Opens a stored note, and holds its tree to the log's history. What is wrong with it was done in the database. */
export async function checkSigned<Note extends TreeHead>(
  proofs: Proofs,
  log: Log,
  details: { readonly reason: string },
  open: (key: VerifierKey) => Promise<Note>,
): Promise<Note> {
  const { key } = await proofs.signerOf(log);
  try {
    const note = await open(key);
    if ((await proofs.view(log, note.size, [])).rootHash === note.rootHash) return note;
    throw new ProofError('A signed record of removed events is that of another tree.');
  } catch (error) {
    if (!(error instanceof ProofError)) throw error;
    throw new AuditError(
      'CONFLICT',
      `The log ${quote(log.name)} was altered in its database. ${error.message}`,
      details,
    );
  }
}

/** Checks one erasure, and adds its positions to `erased`. Nothing in the database is taken on trust. */
export async function signedErasure(
  db: Database,
  proofs: Proofs,
  log: Log,
  { number, note }: StoredErasure,
  { erased, add }: ErasureList = createErasureList(number),
): Promise<{ erasure: Erasure; erased: PositionSet }> {
  const parts = await readPartsOf(db.pinned(log.epoch), log, number);
  return {
    erasure: await checkSigned(proofs, log, { reason: 'DAMAGED_ERASURE' }, (key) => add(key, note, parts)),
    erased,
  };
}
