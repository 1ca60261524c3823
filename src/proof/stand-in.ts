import type { Instant } from '../query/fields.js';
import { parseInstant } from '../query/time.js';
import { type Entry, envelopeOf } from './envelope.js';
import { digestHex, hasherFor, isHash } from './hashing.js';
import { type NoteSigner, openNote, ProofError, signNote, splitNote, type VerifierKey } from './note.js';

/** No origin has a space, so a stand-in can never be taken for a checkpoint. */
const TITLE = 'auditql stand-in v1';

/** The gateway's word that an envelope is what may be shown of the event whose leaf is at a position. */
export interface StandIn {
  readonly position: number;
  readonly leaf: string;
  /** The hash of the envelope that is shown. */
  readonly shown: string;
  /** `redacted`: its secrets were masked. `private`: it is shown without a field that became private after it was logged. */
  readonly why: 'redacted' | 'private';
  readonly signedAt: Instant;
  /** Of a redaction: the SHA-256 of its record. */
  readonly record?: string | undefined;
}

/** Who redacted some events, and why. It may tell of other tenants, so a restricted reader gets only its hash. */
export interface RedactionRecord {
  readonly id: string;
  readonly redactedBy: string;
  readonly reason: string;
}

/** A stand-in as it travels with its event. */
export interface SignedStandIn {
  readonly note: string;
  /** The JSON text of a redaction's record. */
  readonly record?: string | null | undefined;
}

export function signStandIn(signer: NoteSigner, standIn: StandIn): string {
  const { position, leaf, shown, why, signedAt, record } = standIn;
  const lines = [TITLE, signer.key.origin, position, leaf, shown, why, signedAt];
  return signNote(signer, record ? [...lines, record] : lines);
}

/** What a note says, unchecked. */
export function readStandIn(note: string): StandIn {
  return parse(splitNote(note, 'Its stand-in').text.slice(0, -1).split('\n'));
}

/** Throws a ProofError unless the note is a stand-in that the key has signed. */
export function openStandIn(key: VerifierKey, note: string): StandIn {
  const lines = openNote(key, note, 'Its stand-in');
  if (lines[1] !== key.origin) throw new ProofError('Its stand-in is that of another log.');
  return parse(lines);
}

/** The leaf that an event should have in the tree: its own hash, or the one that a stand-in was signed for. */
export function leafOf(
  key: VerifierKey,
  position: number,
  entry: Entry,
  given?: SignedStandIn | null,
): { leaf: string; standIn?: StandIn & Partial<RedactionRecord> } {
  const own = hasherFor(key.hashing).leafHex(envelopeOf(entry));
  if (!given) return { leaf: own };
  const standIn = openStandIn(key, given.note);
  if (standIn.position !== position || standIn.shown !== own)
    throw new ProofError('Its stand-in was signed for another event.');
  if (given.record == null) return { leaf: standIn.leaf, standIn };
  if (digestHex(given.record) !== standIn.record)
    throw new ProofError('The record of its redaction is not the one that was signed.');
  const { id, redactedBy, reason } = JSON.parse(given.record) as RedactionRecord;
  return { leaf: standIn.leaf, standIn: { ...standIn, id, redactedBy, reason } };
}

function parse([title, , position, leaf, shown, why, time = '', record]: readonly string[]): StandIn {
  const signedAt = parseInstant(time);
  if (
    title !== TITLE ||
    !isHash(leaf) ||
    !isHash(shown) ||
    (why !== 'redacted' && why !== 'private') ||
    !signedAt
  )
    throw new ProofError('Its stand-in is a note of another kind.');
  return { position: Number(position), leaf, shown, why, signedAt, record };
}
