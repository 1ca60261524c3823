import { quote } from '../../errors.js';
import { concatBytes, fromBase64, toBase64, utf8ToBytes } from '../bytes.js';
import { checkerFor, KEY_BYTES, type CheckSignature } from '../ed25519.js';
import { ProofError } from '../error.js';
import { digestHex, type Hashing } from '../hashing.js';

export const KEY_ID_BYTES = 4;
export const ED25519_TYPE = 1;
const ORIGIN = /^auditql\/[0-9a-f]{16}\/(rfc6962|pangea)\/([\w.-]+)(?:\/[1-9]\d*)?$/;

/** A C2SP verifier key. Its name is the log's origin, so whoever pins it pins the log and its hashing too. */
export interface VerifierKey {
  readonly text: string;
  readonly origin: string;
  readonly log: string;
  readonly hashing: Hashing;
  /** In hex. */
  readonly id: string;
  readonly publicKey: Uint8Array;
  readonly check: CheckSignature;
}

/** The name by which verifiers and witnesses know a log. It outlasts the key that it is made from. */
export function originOf(firstKey: Uint8Array, log: string, hashing: Hashing, incarnation = 1): string {
  const origin = `auditql/${digestHex(firstKey).slice(0, 16)}/${hashing.toLowerCase()}/${log}`;
  // With a newline or a slash in it, a name from the database could pass for that of another log.
  if (ORIGIN.exec(origin)?.[2] !== log)
    throw new ProofError(`A log named ${quote(log)} cannot have checkpoints.`);
  return incarnation > 1 ? `${origin}/${incarnation}` : origin;
}

/** A log's first key. */
export function verifierKeyFor(publicKey: Uint8Array, log: string, hashing: Hashing): VerifierKey {
  return verifierKeyAt(originOf(publicKey, log, hashing), publicKey);
}

/** `origin` must be one that `originOf` gives. */
export function verifierKeyAt(origin: string, publicKey: Uint8Array): VerifierKey {
  const [, hashing, log] = ORIGIN.exec(origin)!;
  const id = keyIdOf(origin, ED25519_TYPE, publicKey);
  const check = checkerFor(publicKey);
  if (!check) throw new ProofError('The verifier key does not hold an Ed25519 public key.');
  const text = `${origin}+${id}+${toBase64(concatBytes(Uint8Array.of(ED25519_TYPE), publicKey))}`;
  return { text, origin, log: log!, hashing: hashing!.toUpperCase() as Hashing, id, publicKey, check };
}

export function readVerifierKey(text: string): VerifierKey {
  const parts = splitKey(text);
  if (parts?.type === ED25519_TYPE && parts.publicKey.length === KEY_BYTES && ORIGIN.test(parts.name))
    return verifierKeyAt(parts.name, parts.publicKey);
  throw new ProofError(`${quote(text)} is not a verifier key. \`auditql checkpoint --print-key\` gives one.`);
}

/** The parts of any C2SP verifier key, if its id fits them. */
export function splitKey(text: string): { name: string; type: number; publicKey: Uint8Array } | undefined {
  const [, name = '', id, encoded = ''] = /^([^+\s]+)\+([0-9a-f]{8})\+(.+)$/.exec(text.trim()) ?? [];
  const bytes = fromBase64(encoded);
  if (!bytes?.length) return undefined;
  const [type, publicKey] = [bytes[0]!, bytes.subarray(1)];
  return keyIdOf(name, type, publicKey) === id ? { name, type, publicKey } : undefined;
}

export function keyIdOf(name: string, type: number, publicKey: Uint8Array): string {
  const hash = digestHex(concatBytes(utf8ToBytes(`${name}\n`), Uint8Array.of(type), publicKey));
  return hash.slice(0, 2 * KEY_ID_BYTES);
}
