import { quote } from '../errors.js';
import { concatBytes, fromBase64, fromHex, toBase64, toHex } from './bytes.js';
import { ProofError } from './error.js';
import { followChain, type KeyHistory } from './keys/chain.js';
import { KEY_ID_BYTES, type VerifierKey } from './keys/verifier-key.js';

export { ProofError };
export { readVerifierKey, verifierKeyFor, type VerifierKey } from './keys/verifier-key.js';

/** The chain travels as the signature of a key that nobody knows, which C2SP verifiers pass over. */
const CHAIN = { suffix: '/keys', id: '00000000' };

/** Signs the notes of one log. */
export interface NoteSigner {
  readonly key: VerifierKey;
  /** The changes of key that led to this one. */
  readonly chain?: Uint8Array | undefined;
  sign(text: string): Uint8Array;
}

export interface NoteSignature {
  readonly name: string;
  /** In hex. */
  readonly id: string;
  readonly bytes: Uint8Array;
  /** With its newline. */
  readonly line: string;
}

/** A C2SP signed note. No line may be empty or hold a newline. */
export function signNote(signer: NoteSigner, lines: readonly (string | number)[]): string {
  const text = `${lines.join('\n')}\n`;
  return `${text}\n${signatureLines(signer, text)}`;
}

/** Adds a later key's signature to a note. Check the note first. */
export function signAgain(signer: NoteSigner, note: string): string {
  const { text, signatures } = splitNote(note, 'The note');
  const kept = signatures.filter(({ name }) => name === signer.key.origin).map(({ line }) => line);
  return `${text}\n${kept.join('')}${signatureLines(signer, text)}`;
}

/**
 * The lines of a note that is signed by the key, or by the last key that it was handed over to. Others'
 * signatures, such as witnesses', are passed over.
 */
export function openNote(trusted: VerifierKey, note: string, what: string): string[] {
  const { text, signatures } = splitNote(note, what);
  const { key } = keysIn(trusted, note, what);
  const own = signatures.filter(({ name }) => name === key.origin);
  const signature = own.find(({ id }) => id === key.id);
  if (signature && key.check(text, signature.bytes)) return text.slice(0, -1).split('\n');
  if (signature) throw new ProofError(`${what} does not match its signature.`);
  throw new ProofError(
    own.length > 0
      ? `${what} is signed by the log's key ${own[0]!.id}, not by ${key.id}. A key vouches for no older one's notes.`
      : `${what} is signed by ${quote(signatures[0]!.name)}, but the key is that of ${quote(key.origin)}.`,
  );
}

/** Where a note says that a trusted key has led. The changes are checked, and the note itself is not. */
export function keysIn(trusted: VerifierKey, note: string, what: string): KeyHistory {
  const chain = splitNote(note, what).signatures.find(({ name }) => name === trusted.origin + CHAIN.suffix);
  return followChain(trusted, chain?.bytes ?? new Uint8Array());
}

export function splitNote(note: string, what: string): { text: string; signatures: NoteSignature[] } {
  const split = note.lastIndexOf('\n\n');
  const signatures = [...note.slice(split + 2).matchAll(/^— (\S+) (\S+)$/gm)].map(([line, name, encoded]) => {
    const bytes = fromBase64(encoded!) ?? new Uint8Array();
    const id = toHex(bytes.subarray(0, KEY_ID_BYTES));
    return { name: name!, id, bytes: bytes.subarray(KEY_ID_BYTES), line: `${line}\n` };
  });
  if (split < 0 || signatures.length === 0) throw new ProofError(`${what} is not a signed note.`);
  return { text: note.slice(0, split + 1), signatures };
}

function signatureLines({ key, chain, sign }: NoteSigner, text: string): string {
  const line = (name: string, id: string, bytes: Uint8Array): string =>
    `— ${name} ${toBase64(concatBytes(fromHex(id), bytes))}\n`;
  const changes = chain?.length ? line(key.origin + CHAIN.suffix, CHAIN.id, chain) : '';
  return line(key.origin, key.id, sign(text)) + changes;
}
