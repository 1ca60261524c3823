// A tenant's trail is an RFC 6962 tree with an entry for each of its events, in log order.
import { headLines, readHeadLines } from '../checkpoint.js';
import { hasherFor } from '../hashing.js';
import type { TreeHead } from '../merkle.js';
import { type NoteSigner, openNote, ProofError, signNote, type VerifierKey } from '../note.js';

/** No log's origin has a space, so this can never be taken for a log's checkpoint. */
const TITLE = 'auditql trail v1';

export const TRAIL_HASHER = hasherFor('RFC6962');

/** The gateway's word that a tenant's events in one tree of the log are those of this trail. */
export interface TrailCheckpoint extends TreeHead {
  readonly tenant: string;
  readonly log: TreeHead;
  readonly note: string;
}

/** The hash of the entry for the event that has this leaf in the log. */
export function entryHash(position: number, leaf: string): string {
  return TRAIL_HASHER.leafHex(`${position} ${leaf}`);
}

export function isTrailCheckpoint(note: string): boolean {
  return note.startsWith(`${TITLE}\n`);
}

export function signTrail(signer: NoteSigner, trail: Omit<TrailCheckpoint, 'note'>): TrailCheckpoint {
  const { tenant, log, size, rootHash } = trail;
  const lines = [TITLE, signer.key.origin, ...headLines(log), JSON.stringify(tenant), ...headLines(trail)];
  return { tenant, log, size, rootHash, note: signNote(signer, lines) };
}

/** Throws a ProofError, which calls the note `what`, unless it is a trail's checkpoint that the key has signed. */
export function openTrail(key: VerifierKey, note: string, what = "The trail's checkpoint"): TrailCheckpoint {
  const [title, origin, logSize, logRoot, tenant = '', size, root] = openNote(key, note, what);
  const [log, head] = [readHeadLines(logSize, logRoot), readHeadLines(size, root)];
  if (title !== TITLE || origin !== key.origin || !log || !head)
    throw new ProofError(
      `${what} is not that of a tenant's trail. \`auditql checkpoint --tenant\` gives one.`,
    );
  return { ...head, tenant: JSON.parse(tenant) as string, log, note };
}
