// C2SP tlog-cosignature: a witness's word that a checkpoint extends every one that it has seen of the log.
import { quote } from '../../errors.js';
import type { Instant } from '../../query/fields.js';
import { instantOf } from '../../query/time.js';
import { concatBytes, fromHex, toHex, utf8ToBytes } from '../bytes.js';
import { readHeadLines } from '../checkpoint.js';
import { checkerFor } from '../ed25519.js';
import { ProofError, splitNote } from '../note.js';
import { ED25519_TYPE, keyIdOf, splitKey } from './verifier-key.js';

const ED25519_COSIGNATURE_TYPE = 4;
const ML_DSA = { type: 6, keyBytes: 1312, signatureBytes: 2420, maxNameBytes: 255 };
const TIME_BYTES = 8;
const LAST_SECOND = Date.UTC(9999, 0) / 1000;

/** Whether a witness signed a checkpoint's text at that time. */
type CheckCosignature = (text: string, seconds: number, signature: Uint8Array) => boolean | Promise<boolean>;

export interface WitnessKey {
  readonly text: string;
  readonly name: string;
  /** Of its cosignatures, in hex. */
  readonly id: string;
  readonly check: CheckCosignature;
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

export function readWitnessKey(text: string): WitnessKey {
  const parts = splitKey(text);
  if (parts) {
    const { name, publicKey } = parts;
    // Some witnesses publish their key under the plain Ed25519 type.
    const type = parts.type === ED25519_TYPE ? ED25519_COSIGNATURE_TYPE : parts.type;
    const check =
      (type === ED25519_COSIGNATURE_TYPE && ed25519Checker(publicKey)) ||
      (type === ML_DSA.type && mlDsaChecker(name, publicKey));
    if (check) return { text: text.trim(), name, id: keyIdOf(name, type, publicKey), check };
  }
  throw new ProofError(
    `${quote(text)} is not a witness's key, which reads name+id+key and is Ed25519 or ML-DSA-44.`,
  );
}

function ed25519Checker(publicKey: Uint8Array): CheckCosignature | undefined {
  const check = checkerFor(publicKey);
  return (
    check && ((text, seconds, signature) => check(`cosignature/v1\ntime ${seconds}\n${text}`, signature))
  );
}

/** The message is the specification's `cosigned_message`, for the subtree that starts at 0. */
function mlDsaChecker(name: string, publicKey: Uint8Array): CheckCosignature | undefined {
  if (publicKey.length !== ML_DSA.keyBytes || utf8ToBytes(name).length > ML_DSA.maxNameBytes)
    return undefined;
  const uint64 = (value: number): Uint8Array => fromHex(value.toString(16).padStart(16, '0'));
  const withLength = (text: string): Uint8Array =>
    Uint8Array.of(utf8ToBytes(text).length, ...utf8ToBytes(text));

  return async (text, seconds, signature) => {
    const [origin = '', size, root] = text.split('\n');
    const head = readHeadLines(size, root);
    // With no time, a witness does not say that this is the largest tree it has seen.
    if (!head || seconds === 0 || signature.length !== ML_DSA.signatureBytes) return false;
    const message = concatBytes(
      utf8ToBytes('subtree/v1\n\0'),
      withLength(name),
      uint64(seconds),
      withLength(origin),
      uint64(0),
      uint64(head.size),
      fromHex(head.rootHash),
    );
    // Loaded on first use: a browser that checks proofs seldom needs it.
    const { ml_dsa44 } = await import('@noble/post-quantum/ml-dsa.js');
    return ml_dsa44.verify(signature, message, publicKey);
  };
}

/** Undefined if the note has none by this witness. It throws for a false one. */
export async function cosignatureOf(witness: WitnessKey, note: string): Promise<Cosignature | undefined> {
  const { text, signatures } = splitNote(note, 'The checkpoint');
  const found = signatures.find(({ name, id }) => name === witness.name && id === witness.id);
  if (!found) return undefined;
  const seconds = Number.parseInt(toHex(found.bytes.subarray(0, TIME_BYTES)), 16);
  if (seconds < LAST_SECOND && (await witness.check(text, seconds, found.bytes.subarray(TIME_BYTES)))) {
    return { witness: witness.name, signedAt: instantOf(seconds * 1000), line: found.line };
  }
  throw new ProofError(`The cosignature of ${quote(witness.name)} does not match the checkpoint.`);
}

/** A checkpoint as an export repeats it after its first line. An ML-DSA-44 cosignature would add 3 KB to each. */
export function withoutLongCosignatures(note: string): string {
  const { text, signatures } = splitNote(note, 'The checkpoint');
  const origin = text.slice(0, text.indexOf('\n'));
  const kept = signatures.filter(
    ({ name, bytes }) => name.startsWith(origin) || bytes.length < ML_DSA.signatureBytes,
  );
  return `${text}\n${kept.map(({ line }) => line).join('')}`;
}
