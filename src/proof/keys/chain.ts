// A log's changes of key. Every note carries them, so a verifier that holds an old key needs nothing else.
import type { Instant } from '../../query/fields.js';
import { instantOf } from '../../query/time.js';
import { concatBytes, toHex } from '../bytes.js';
import { KEY_BYTES, SIGNATURE_BYTES } from '../ed25519.js';
import { ProofError } from '../error.js';
import { verifierKeyAt, type VerifierKey } from './verifier-key.js';

const TITLE = 'auditql key change v1';
/** Where each part of a change begins. The old key's signature is all zeros if it made none. */
const AT = { from: 0, to: KEY_BYTES, size: 64, time: 72, newSignature: 80, oldSignature: 144 } as const;
const CHANGE_BYTES = AT.oldSignature + SIGNATURE_BYTES;
const LAST_MS = Date.UTC(9999, 0);

export interface KeyChange {
  readonly from: VerifierKey;
  readonly to: VerifierKey;
  /** How many events the log had. */
  readonly size: number;
  readonly changedAt: Instant;
  /** Whether the old key signed it. If not, only the new key's holder says that the two belong together. */
  readonly handedOver: boolean;
}

export interface KeyHistory {
  /** The one that signs now. */
  readonly key: VerifierKey;
  /** Oldest first. */
  readonly changes: readonly KeyChange[];
}

type Sign = (text: string) => Uint8Array;

/** The chain with one more change. With no `old.sign`, trust is broken at it. */
export function extendChain(
  chain: Uint8Array,
  old: { key: VerifierKey; sign?: Sign | undefined },
  next: { key: VerifierKey; sign: Sign },
  { size, now }: { size: number; now: number },
): Uint8Array<ArrayBuffer> {
  const change = { from: old.key, to: next.key, size, changedAt: instantOf(now), handedOver: !!old.sign };
  const text = textOf(change, chain.length / CHANGE_BYTES + 1);
  const numbers = new DataView(new ArrayBuffer(AT.newSignature - AT.size));
  numbers.setBigUint64(0, BigInt(size));
  numbers.setBigUint64(AT.time - AT.size, BigInt(now));
  const signatures = [next.sign(text), old.sign?.(text) ?? new Uint8Array(SIGNATURE_BYTES)];
  const parts = [old.key.publicKey, next.key.publicKey, new Uint8Array(numbers.buffer), ...signatures];
  return new Uint8Array(concatBytes(chain, ...parts));
}

/**
 * Follows hand-overs from a trusted key to the last. A chain that does not hold that key proves nothing, and is
 * passed over. It throws if the chain is forged, or if trust was broken after that key.
 */
export function followChain(trusted: VerifierKey, chain: Uint8Array): KeyHistory {
  const changes = openChain(trusted.origin, chain);
  const reached = changes.findLastIndex(({ to }) => to.text === trusted.text);
  if (reached < 0 && changes[0]?.from.text !== trusted.text) return { key: trusted, changes: [] };
  const broken = changes.slice(reached + 1).find(({ handedOver }) => !handedOver);
  if (!broken) return { key: changes.at(-1)!.to, changes };
  throw new ProofError(
    `Trust was broken at ${broken.changedAt}, when the log had ${broken.size} events: its key was replaced with ` +
      'no hand-over, as after a loss or a leak. Get the new key from its operator, by a way that you trust.',
  );
}

/** Every note of a log carries the same chain. */
let lastOpened: { name: string; changes: readonly KeyChange[] } | undefined;

function openChain(origin: string, chain: Uint8Array): readonly KeyChange[] {
  const name = `${origin} ${toHex(chain)}`;
  if (lastOpened?.name === name) return lastOpened.changes;
  const changes: KeyChange[] = [];
  for (let start = 0; start < chain.length; start += CHANGE_BYTES) {
    const change = openChange(origin, chain.slice(start, start + CHANGE_BYTES), changes.length + 1);
    if (!change || (changes.at(-1)?.to ?? change.from).text !== change.from.text) {
      throw new ProofError(`Change ${changes.length + 1} of the log's key does not match its signatures.`);
    }
    changes.push(change);
  }
  lastOpened = { name, changes };
  return changes;
}

function openChange(origin: string, bytes: Uint8Array, number: number): KeyChange | undefined {
  if (bytes.length !== CHANGE_BYTES) return undefined;
  const numberAt = (at: number): number => Number.parseInt(toHex(bytes.subarray(at, at + 8)), 16);
  if (!Number.isSafeInteger(numberAt(AT.size)) || numberAt(AT.time) > LAST_MS) return undefined;
  const oldSignature = bytes.subarray(AT.oldSignature);
  const change = {
    from: verifierKeyAt(origin, bytes.subarray(AT.from, AT.to)),
    to: verifierKeyAt(origin, bytes.subarray(AT.to, AT.size)),
    size: numberAt(AT.size),
    changedAt: instantOf(numberAt(AT.time)),
    handedOver: oldSignature.some((byte) => byte !== 0),
  };
  const text = textOf(change, number);
  const isSigned =
    change.to.check(text, bytes.subarray(AT.newSignature, AT.oldSignature)) &&
    (!change.handedOver || change.from.check(text, oldSignature));
  return isSigned ? change : undefined;
}

/** The number keeps a break from being cut off the chain's start. */
function textOf({ from, to, size, changedAt, handedOver }: KeyChange, number: number): string {
  const lines = [TITLE, number, from.text, to.text, size, changedAt, handedOver ? 'handed over' : 'replaced'];
  return `${lines.join('\n')}\n`;
}
