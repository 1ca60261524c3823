import { quote } from '../errors.js';
import { concatBytes, fromBase64, fromHex, toBase64, toHex, utf8ToBytes } from './bytes.js';
import { checkerFor, KEY_BYTES, type CheckSignature } from './ed25519.js';
import { digestHex, type Hashing } from './hashing.js';

const ED25519_TYPE = Uint8Array.of(1);
const KEY_ID_BYTES = 4;
const ORIGIN = /^auditql\/[0-9a-f]{16}\/(rfc6962|pangea)\/([\w.-]+)$/;

/** Something that was offered as evidence is malformed or false. The message says how. */
export class ProofError extends Error {
  override readonly name = 'ProofError';
}

/** A C2SP verifier key. Its name is the log's origin, so whoever pins it pins the log and its hashing too. */
export interface VerifierKey {
  readonly text: string;
  readonly origin: string;
  readonly log: string;
  readonly hashing: Hashing;
  /** In hex. */
  readonly id: string;
  readonly check: CheckSignature;
}

/** Signs the notes of one log. */
export interface NoteSigner {
  readonly key: VerifierKey;
  sign(text: string): Uint8Array;
}

export function verifierKeyFor(publicKey: Uint8Array, log: string, hashing: Hashing): VerifierKey {
  const origin = `auditql/${digestHex(publicKey).slice(0, 16)}/${hashing.toLowerCase()}/${log}`;
  // With a newline in it, a name from the database could pass for the text of another log's checkpoint.
  if (!ORIGIN.test(origin)) throw new ProofError(`A log named ${quote(log)} cannot have checkpoints.`);
  const typed = concatBytes(ED25519_TYPE, publicKey);
  const id = digestHex(concatBytes(utf8ToBytes(`${origin}\n`), typed)).slice(0, 2 * KEY_ID_BYTES);
  const check = checkerFor(publicKey);
  if (!check) throw new ProofError('The verifier key does not hold an Ed25519 public key.');
  return { text: `${origin}+${id}+${toBase64(typed)}`, origin, log, hashing, id, check };
}

export function readVerifierKey(text: string): VerifierKey {
  const [, origin = '', encoded = ''] = /^([^+]+)\+[0-9a-f]{8}\+(.+)$/.exec(text.trim()) ?? [];
  const [, hashing, log] = ORIGIN.exec(origin) ?? [];
  const publicKey = fromBase64(encoded)?.subarray(ED25519_TYPE.length);
  if (hashing && log && publicKey?.length === KEY_BYTES) {
    const key = verifierKeyFor(publicKey, log, hashing.toUpperCase() as Hashing);
    if (key.text === text.trim()) return key;
  }
  throw new ProofError(`${quote(text)} is not a verifier key. \`auditql checkpoint --print-key\` gives one.`);
}

/** A C2SP signed note. No line may be empty or hold a newline. */
export function signNote({ key, sign }: NoteSigner, lines: readonly (string | number)[]): string {
  const text = `${lines.join('\n')}\n`;
  return `${text}\n— ${key.origin} ${toBase64(concatBytes(fromHex(key.id), sign(text)))}\n`;
}

/** The lines of a note that the key has signed. Others' signatures, such as witnesses', are passed over. */
export function openNote(key: VerifierKey, note: string, what: string): string[] {
  const split = note.lastIndexOf('\n\n');
  const signatures = [...note.slice(split + 2).matchAll(/^— (\S+) (\S+)$/gm)];
  if (split < 0 || signatures.length === 0) throw new ProofError(`${what} is not a signed note.`);
  const text = note.slice(0, split + 1);
  for (const [, name, encoded] of signatures) {
    const bytes = fromBase64(encoded!);
    if (name !== key.origin || !bytes || toHex(bytes.subarray(0, KEY_ID_BYTES)) !== key.id) continue;
    if (key.check(text, bytes.subarray(KEY_ID_BYTES))) return text.slice(0, -1).split('\n');
    break;
  }
  const signer = signatures[0]![1]!;
  throw new ProofError(
    signer === key.origin
      ? `${what} does not match its signature.`
      : `${what} is signed by ${quote(signer)}, but the key is that of ${quote(key.origin)}.`,
  );
}
