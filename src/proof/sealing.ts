// A private field is not in its event's envelope. The envelope has only a hash of it, with a salt of its own, as in
// SD-JWT. So a reader who is given neither the value nor that salt can verify the event, and cannot test a guess.
import type { Value } from '../query/fields.js';
import { digestHex } from './hashing.js';

/** A writer's signature covers the private fields too, so it is sealed like one. No field's name begins with `_`. */
export const SIGNATURE = '_signature';

const SALT_DIGITS = 32;

/** What a reader is given of an event's sealed members. */
export interface Sealed {
  /** By name, the salt of each that the reader is shown, or is shown to be absent. */
  readonly salts: Readonly<Record<string, string>>;
  /** The hashes of the others. */
  readonly hidden: readonly string[];
}

/** Undefined stands for a member that the event lacks. It is hashed too, so that the envelope does not tell. */
export function sealedHash(salt: string, name: string, value: Value | null | string[] | undefined): string {
  return digestHex(JSON.stringify(value === undefined ? [salt, name] : [salt, name, value]));
}

/** An event's salts all come from one stored secret, so that sealing takes no room. None of them reveals another. */
export function saltsFrom(seed: string, names: readonly string[]): { salt: string; sealed: Sealed } {
  const saltOf = (name: string): string => digestHex(`${seed} ${name}`).slice(0, SALT_DIGITS);
  const salts = Object.fromEntries([...names, SIGNATURE].map((name) => [name, saltOf(name)]));
  return { salt: saltOf(''), sealed: { salts, hidden: [] } };
}
