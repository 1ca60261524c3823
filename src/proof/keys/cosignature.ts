// C2SP tlog-cosignature: a witness's word that a checkpoint extends every one that it has seen of the log.
import { quote } from '../../errors.js';
import type { Instant } from '../../query/fields.js';
import { instantOf } from '../../query/time.js';
import { toHex } from '../bytes.js';
import { checkerFor, type CheckSignature } from '../ed25519.js';
import { ProofError, splitNote } from '../note.js';
import { ED25519_TYPE, keyIdOf, splitKey } from './verifier-key.js';

const COSIGNATURE_TYPE = 4;
const TIME_BYTES = 8;
const LAST_SECOND = Date.UTC(9999, 0) / 1000;

export interface WitnessKey {
  readonly text: string;
  readonly name: string;
  /** Of its cosignatures, in hex. */
  readonly id: string;
  readonly check: CheckSignature;
}

export interface Cosignature {
  readonly witness: string;
  readonly signedAt: Instant;
  /** The signature line of the note. */
  readonly line: string;
}

/** A cosignature, with the size of the tree that it is for. */
export interface Witnessed extends Omit<Cosignature, 'line'> {
  readonly size: number;
}

/** Some witnesses publish their key under the plain Ed25519 type. */
export function readWitnessKey(text: string): WitnessKey {
  const parts = splitKey(text);
  const check = parts && [COSIGNATURE_TYPE, ED25519_TYPE].includes(parts.type) && checkerFor(parts.publicKey);
  if (!check) throw new ProofError(`${quote(text)} is not a witness's key, which reads name+id+key.`);
  const { name, publicKey } = parts;
  return { text: text.trim(), name, id: keyIdOf(name, COSIGNATURE_TYPE, publicKey), check };
}

/** Undefined if the note has none by this witness. It throws for a false one. */
export function cosignatureOf(witness: WitnessKey, note: string): Cosignature | undefined {
  const { text, signatures } = splitNote(note, 'The checkpoint');
  const found = signatures.find(({ name, id }) => name === witness.name && id === witness.id);
  if (!found) return undefined;
  const seconds = Number.parseInt(toHex(found.bytes.subarray(0, TIME_BYTES)), 16);
  const signed = `cosignature/v1\ntime ${seconds}\n${text}`;
  if (seconds < LAST_SECOND && witness.check(signed, found.bytes.subarray(TIME_BYTES))) {
    return { witness: witness.name, signedAt: instantOf(seconds * 1000), line: found.line };
  }
  throw new ProofError(`The cosignature of ${quote(witness.name)} does not match the checkpoint.`);
}
