import { fromBase64 } from './bytes.js';
import { checkerFor, readPem, SIGNATURE_BYTES, type CheckSignature } from './ed25519.js';
import { signedText, type Entry } from './envelope.js';

const MAX_KEY_LENGTH = 1024;
const REMEMBERED_KEYS = 256;

/** Reading a key costs more than checking a signature, and a log's writers use few keys. */
const checkers = new Map<string, CheckSignature>();

/** Why a writer's signature cannot be accepted. Undefined if it is right, or if the event is not signed. */
export function signatureProblem(
  entry: Pick<Entry, 'fields' | 'signature' | 'publicKey' | 'spelling'>,
): string | undefined {
  if (entry.signature === undefined) {
    return entry.publicKey === undefined ? undefined : 'A public key was given with no signature.';
  }
  if (entry.publicKey === undefined) return 'A signature was given with no public key.';
  const check = checkerOf(entry.publicKey);
  if (!check) return 'The public key is not an Ed25519 key in PEM.';
  const signature = fromBase64(entry.signature);
  if (signature?.length !== SIGNATURE_BYTES) return 'The signature is not 64 bytes in base64.';
  const text = signedText(entry);
  if (check(text, signature)) return undefined;
  const escaped = asGoWritesIt(text);
  if (escaped !== text && check(escaped, signature)) return undefined;
  return (
    'The signature does not match the event. Sign the canonical JSON (RFC 8785) of its fields as they are ' +
    'stored: by their names in the log, with datetimes in UTC with six fraction digits.'
  );
}

/** Go's JSON writer escapes these, and Pangea's Go SDK hashes and signs what it writes. The value is the same. */
export function asGoWritesIt(json: string): string {
  return json.replace(/[&<>\u2028\u2029]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function checkerOf(text: string): CheckSignature | undefined {
  let check = checkers.get(text);
  if (check) return check;
  const key = readPublicKey(text);
  check = key && checkerFor(key);
  if (checkers.size >= REMEMBERED_KEYS) checkers.clear();
  if (check) checkers.set(text, check);
  return check;
}

/** PEM, or a form that Pangea's SDKs send: 32 bytes in base64, or JSON that has either under `key`. */
function readPublicKey(text: string): Uint8Array | undefined {
  // The text is stored as it came, and PostgreSQL cannot hold a lone surrogate.
  if (text.length > MAX_KEY_LENGTH || !text.isWellFormed()) return undefined;
  const key = text.startsWith('{') ? keyMember(text) : text;
  return readPem('PUBLIC', key) ?? fromBase64(key);
}

function keyMember(json: string): string {
  try {
    const { key } = JSON.parse(json) as { key?: unknown };
    return typeof key === 'string' ? key : '';
  } catch {
    return '';
  }
}
