import type { Instant } from '../query/fields.js';
import { parseInstant } from '../query/time.js';
import { headLines, readHeadLines } from './checkpoint.js';
import type { TreeHead } from './merkle.js';
import { openNote, ProofError, signNote, type NoteSigner, type VerifierKey } from './note.js';

/** No origin has a space, so a horizon can never be taken for a checkpoint. */
const TITLE = 'auditql horizon v1';

/** The gateway's word that a log's first `size` events, whose root is `rootHash`, have expired. */
export interface Horizon extends TreeHead {
  /** None of them was received later than this. */
  readonly newestExpiredAt: Instant;
  readonly retentionDays: number;
  readonly signedAt: Instant;
}

export function signHorizon(signer: NoteSigner, horizon: Horizon): string {
  const { newestExpiredAt, retentionDays, signedAt } = horizon;
  return signNote(signer, [
    TITLE,
    signer.key.origin,
    ...headLines(horizon),
    newestExpiredAt,
    retentionDays,
    signedAt,
  ]);
}

/** Throws a ProofError unless the note is a horizon that the key has signed. */
export function openHorizon(key: VerifierKey, note: string): Horizon {
  const [title, origin, size, root, newest = '', days, signed = ''] = openNote(key, note, 'The horizon');
  const head = readHeadLines(size, root);
  const newestExpiredAt = parseInstant(newest);
  const signedAt = parseInstant(signed);
  if (title !== TITLE || origin !== key.origin || !head || !newestExpiredAt || !signedAt) {
    throw new ProofError('The horizon is a note of another kind.');
  }
  return { ...head, newestExpiredAt, retentionDays: Number(days), signedAt };
}
