import { RECEIVED_AT } from '../query/fields.js';
import type { Entry } from './envelope.js';
import { ProofError } from './note.js';
import type { SignedStandIn } from './stand-in.js';

/** The member of a line that holds its proof. No field's name can begin with `_`. */
export const PROOF_MEMBER = '_proof';

export interface ProvableLine {
  readonly entry: Entry;
  readonly position: number;
  readonly standIn: SignedStandIn | undefined;
}

/** What an event's envelope needs besides its fields and `received_at`. */
type EventProof = Pick<Entry, 'salt' | 'imported' | 'signature' | 'spelling' | 'sealed'> & {
  readonly position: number;
  readonly public_key: Entry['publicKey'];
  readonly stand_in: SignedStandIn | undefined;
};

/** An event as an export or a page of a trail has it. `more` goes into its proof. */
export function lineOf(
  event: Entry & { readonly position: number },
  standIn: SignedStandIn | undefined,
  more?: object,
): Record<string, unknown> {
  const { position, salt, imported, signature, publicKey, spelling, sealed } = event;
  const own: EventProof = {
    position,
    salt,
    imported,
    signature,
    public_key: publicKey,
    spelling,
    sealed,
    stand_in: standIn,
  };
  return { [RECEIVED_AT]: event.receivedAt, ...event.fields, [PROOF_MEMBER]: { ...own, ...more } };
}

/** Every member but the proof is taken for a field, so nothing on a line goes unhashed. */
export function readEventLine(line: Readonly<Record<string, unknown>>): ProvableLine {
  const { [PROOF_MEMBER]: member, [RECEIVED_AT]: receivedAt, ...fields } = line;
  if (member == null) throw new ProofError('It has no proof. Export with --proofs.');
  if (typeof receivedAt !== 'string') throw new ProofError(`It has no ${RECEIVED_AT}.`);
  const proof = member as EventProof;
  const { position, salt, imported, signature, public_key: publicKey, spelling, sealed } = proof;
  if (!Number.isSafeInteger(position)) throw new ProofError(`Its ${PROOF_MEMBER} is malformed.`);
  const entry = { salt, imported, signature, publicKey, spelling, sealed, receivedAt, fields };
  return { entry: entry as Entry, position, standIn: proof.stand_in };
}
