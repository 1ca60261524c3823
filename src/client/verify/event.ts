import { quote } from '../../errors.js';
import { envelopeOf, type Entry, sealedHashes } from '../../proof/envelope.js';
import type { ProvableLine } from '../../proof/event-line.js';
import { ProofError, type VerifierKey } from '../../proof/note.js';
import type { Sealed } from '../../proof/sealing.js';
import { requireSignature, type Tally } from '../../proof/tally.js';
import { STANDARD_FIELDS, valueOf, type Values } from '../../query/fields.js';
import type { ProvableEdgeFragment, ProvableFragment } from '../generated/graphql.js';

export type ShownEvent = ProvableFragment;
export type ProvableEvent = ShownEvent & Pick<ProvableEdgeFragment, 'proof'>;

/**
 * The event as its reader is shown it. The server's envelope lends only the salt, which means nothing, and the hashes
 * of what is not shown. Spellings count only where they agree with the fields.
 */
export function entryShownBy(event: ShownEvent): Entry {
  const { salt, private: hashes } = parseEnvelope(event.envelope);
  const entry = {
    fields: event.fields,
    receivedAt: event.receivedAt,
    salt,
    spelling: (event.spelling ?? undefined) as Entry['spelling'],
    imported: event.imported || undefined,
    signature: event.signature ?? undefined,
    publicKey: event.publicKey ?? undefined,
  };
  if (!Array.isArray(hashes)) return entry;
  const salts = { ...event.salts } as Sealed['salts'];
  const shown = sealedHashes({ ...entry, sealed: { salts, hidden: [] } }, Object.keys(salts));
  return { ...entry, sealed: { salts, hidden: hashes.filter((hash) => !shown.includes(hash)) } };
}

/** Counts an event, and gives its leaf. It throws unless that is the one which the server says that its tree has. */
export function checkEvent(
  tally: Tally,
  key: VerifierKey,
  { position, entry, standIn }: ProvableLine,
  stored: string | undefined,
): string {
  try {
    const leaf = tally.add(key, position, entry, standIn);
    if (leaf !== stored) throw new ProofError('Its event is not the one that was logged there.');
    requireSignature(entry);
    return leaf;
  } catch (error) {
    throw error instanceof ProofError
      ? new ProofError(`Position ${position} is wrong. ${error.message}`)
      : error;
  }
}

/** Whether anything that is shown differs from the envelope, whose hash is `leaf`. */
export function shownProblem(event: ShownEvent, entry: Entry, leaf: string): string | undefined {
  if (envelopeOf(entry) !== event.envelope) return 'The event that is shown is not the one that is proved.';
  const shown = event as Readonly<Record<string, unknown>>;
  const differs = (member: string, proved: unknown): boolean =>
    member in shown && (shown[member] ?? undefined) !== proved;
  if (differs('hash', leaf)) return 'The hash that is shown is not that of the event.';
  const wrong = STANDARD_FIELDS.find(({ name }) =>
    differs(name === 'tenant_id' ? 'tenantId' : name, valueOf(entry.fields, name)),
  );
  return wrong && `The ${wrong.name} that is shown is not the one that is proved.`;
}

/** Whether what was stored differs from what was expected. */
export function sentProblem(expected: Values, stored: Values): string | undefined {
  const names = [...Object.keys(expected), ...Object.keys(stored)];
  const wrong = names.find((name) => valueOf(expected, name) !== valueOf(stored, name));
  return wrong && `The field ${quote(wrong)} was not stored as it was sent.`;
}

function parseEnvelope(envelope: string): { salt?: string; private?: string[] } {
  try {
    return { ...(JSON.parse(envelope) as object) };
  } catch {
    return {};
  }
}
