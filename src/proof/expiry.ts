import { sha256 } from '@noble/hashes/sha2.js';
import type { Instant } from '../query/fields.js';
import { DAY_MS, parseInstant } from '../query/time.js';
import { toBase64 } from './bytes.js';
import { headLines, readHeadLines } from './checkpoint.js';
import type { TreeHead } from './merkle.js';
import { type NoteSigner, openNote, ProofError, signNote, type VerifierKey } from './note.js';

/** No origin has a space, so an expiry can never be taken for a checkpoint. */
const TITLE = 'auditql expiry v1';

/** A log has one record for each block of this many positions and each retention, however often events expire. */
export const EXPIRY_BLOCK = 65_536;
/** A verifier's clock may be behind the gateway's. */
const CLOCK_SKEW_MS = 5 * 60_000;

/**
 * The gateway's word that some events of one block of a tree have expired under their tenants' retention. The log's
 * horizon cannot say that, because events of tenants with a longer one lie between them.
 */
export interface Expiry extends TreeHead {
  /** The block's first position. */
  readonly start: number;
  /** None of them was received later than this. */
  readonly newestExpiredAt: Instant;
  readonly retentionDays: number;
  readonly signedAt: Instant;
}

export function blockOf(position: number): number {
  return position - (position % EXPIRY_BLOCK);
}

export function signExpiry(signer: NoteSigner, expiry: Expiry, bitmap: Uint8Array): string {
  const { start, newestExpiredAt, retentionDays, signedAt } = expiry;
  const rest = [start, toBase64(sha256(bitmap)), newestExpiredAt, retentionDays, signedAt];
  return signNote(signer, [TITLE, signer.key.origin, ...headLines(expiry), ...rest]);
}

/** Throws a ProofError unless the key has signed the note. With a bitmap, it must be the note's. */
export function openExpiry(key: VerifierKey, note: string, bitmap?: Uint8Array): Expiry {
  const [title, origin, size, root, start, digest, newest = '', days, signed = ''] = openNote(
    key,
    note,
    'An expiry',
  );
  const [head, newestExpiredAt, signedAt] = [
    readHeadLines(size, root),
    parseInstant(newest),
    parseInstant(signed),
  ];
  if (title !== TITLE || origin !== key.origin || !head || !newestExpiredAt || !signedAt)
    throw new ProofError('An expiry is a note of another kind.');
  if (bitmap && (bitmap.length !== EXPIRY_BLOCK / 8 || toBase64(sha256(bitmap)) !== digest))
    throw new ProofError('An expiry lists other positions than those that were signed.');
  return { ...head, start: Number(start), newestExpiredAt, retentionDays: Number(days), signedAt };
}

/** Throws unless what has expired is at least so many days old. `signed` says more of what is at fault. */
export function requireOld(newestExpiredAt: Instant, minRetentionDays: number, signed = ''): void {
  if (
    Date.parse(newestExpiredAt) + minRetentionDays * DAY_MS <= Date.now() + CLOCK_SKEW_MS ||
    minRetentionDays === 0
  )
    return;
  const finding = `Events expired too soon: they were received up to ${newestExpiredAt}, under ${minRetentionDays} days ago.`;
  throw new ProofError(`${finding} ${signed}`.trimEnd());
}
