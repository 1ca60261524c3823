import type { Instant } from '../../query/fields.js';
import { type NoteSigner, openNote, ProofError, signNote, type VerifierKey } from '../note.js';

const TITLE = 'auditql trail gaps v1';

/** Consecutive entries of a trail, from the index `from` up to, and without, `to`. */
export interface Gap {
  readonly from: number;
  readonly to: number;
  /** The roots of `subtreesBetween` them. */
  readonly hashes: readonly string[];
}

/**
 * The gateway's word that the events of some entries were erased or have expired. The log's own records of that tell
 * of other tenants, so the gateway checks those and signs this for the tenant.
 */
export interface Gaps {
  readonly gaps: readonly Gap[];
  readonly erased: number;
  readonly expired: number;
  /** None of the expired ones was received later than this. */
  readonly newestExpiredAt?: Instant | undefined;
}

export function signGaps(signer: NoteSigner, tenant: string, gaps: Gaps): string {
  return signNote(signer, [TITLE, signer.key.origin, JSON.stringify(tenant), JSON.stringify(gaps)]);
}

export function openGaps(key: VerifierKey, tenant: string, note: string): Gaps {
  const [title, origin, whose, gaps = ''] = openNote(key, note, 'The record of removed events');
  if (title !== TITLE || origin !== key.origin || whose !== JSON.stringify(tenant))
    throw new ProofError('The record of removed events is a note of another kind.');
  return JSON.parse(gaps) as Gaps;
}
