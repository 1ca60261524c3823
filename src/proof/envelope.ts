import { valueOf, type Instant, type Value, type Values } from '../query/fields.js';
import { parseInstant } from '../query/time.js';
import { type Sealed, sealedHash, SIGNATURE } from './sealing.js';

/** Everything about an event that its leaf hash covers. */
export interface Entry {
  readonly fields: Values;
  readonly receivedAt: Instant;
  /** 32 hex digits. A PANGEA log has none. */
  readonly salt?: string;
  readonly imported?: true;
  readonly signature?: string;
  readonly publicKey?: string;
  /** For the REST dialect: a datetime as its signer spelt it, or null for a null that was signed. */
  readonly spelling?: Readonly<Record<string, string | null>>;
  /** Only if the log had a private field when the event was logged. */
  readonly sealed?: Sealed;
}

/** The canonical JSON whose hash is the event's leaf. The members are written in RFC 8785 order. */
export function envelopeOf(entry: Entry): string {
  if (entry.sealed) return sealedEnvelopeOf(entry, entry.sealed);
  let text = `{"event":${signedText(entry)}`;
  if (entry.imported) text += ',"imported":true';
  if (entry.publicKey !== undefined) text += `,"public_key":${JSON.stringify(entry.publicKey)}`;
  text += `,"received_at":${JSON.stringify(entry.receivedAt)}`;
  if (entry.salt !== undefined) text += `,"salt":${JSON.stringify(entry.salt)}`;
  if (entry.signature !== undefined) text += `,"signature":${JSON.stringify(entry.signature)}`;
  return `${text}}`;
}

function sealedEnvelopeOf(entry: Entry, { salts, hidden }: Sealed): string {
  const open = Object.entries(speltFields(entry)).filter(([name]) => !Object.hasOwn(salts, name));
  // A signature that came with no salt is covered by nothing, and must not pass for one that is.
  const stray = Object.hasOwn(salts, SIGNATURE) ? undefined : (entry.signature ?? entry.publicKey);
  return `{"event":${signedText({ fields: Object.fromEntries(open) as Values })},${JSON.stringify({
    imported: entry.imported,
    private: [...hidden, ...sealedHashes(entry, Object.keys(salts))].sort(),
    received_at: entry.receivedAt,
    salt: entry.salt,
    signature: stray,
  }).slice(1)}`;
}

/** The hashes of those of the named members whose salts the event has. */
export function sealedHashes(entry: Entry, names: readonly string[]): string[] {
  const { signature, publicKey, sealed } = entry;
  const signed = signature === undefined && publicKey === undefined ? undefined : [signature!, publicKey!];
  const members = new Map<string, Parameters<typeof sealedHash>[2]>(Object.entries(speltFields(entry)));
  // No field has this name, so a member that claims it must spoil the hash.
  members.set(SIGNATURE, members.has(SIGNATURE) ? [] : signed);
  return Object.entries(sealed?.salts ?? {})
    .filter(([name]) => names.includes(name))
    .map(([name, salt]) => sealedHash(salt, name, members.get(name)));
}

/** The canonical JSON of an event's fields, which is what its writer signs. */
export function signedText(entry: Pick<Entry, 'fields' | 'spelling'>): string {
  const fields = speltFields(entry);
  let text = '{';
  for (const { name, before } of membersOf(Object.keys(fields)))
    text += before + JSON.stringify(fields[name]);
  return `${text}}`;
}

/** Events come in few shapes, and sorting and quoting their names is half the work of an envelope. */
const shapes: { names: readonly string[]; members: { name: string; before: string }[] }[] = [];
const MAX_SHAPES = 8;

function membersOf(names: readonly string[]): { name: string; before: string }[] {
  for (const shape of shapes) {
    if (shape.names.length === names.length && shape.names.every((name, i) => name === names[i]))
      return shape.members;
  }
  const members = names
    .toSorted()
    .map((name, i) => ({ name, before: `${i > 0 ? ',' : ''}${JSON.stringify(name)}:` }));
  if (shapes.unshift({ names, members }) > MAX_SHAPES) shapes.pop();
  return members;
}

/**
 * The fields as they are hashed and signed. A spelling counts only where it means what the field holds, so
 * it cannot keep a proof alive for a value that was changed.
 */
export function speltFields({
  fields,
  spelling,
}: Pick<Entry, 'fields' | 'spelling'>): Readonly<Record<string, Value | null>> {
  if (!spelling) return fields;
  const agreed = Object.entries(spelling).filter(([name, text]) => {
    const value = valueOf(fields, name);
    if (value === undefined) return text === null;
    return typeof text === 'string' && text !== value && parseInstant(text) === value;
  });
  return { ...fields, ...Object.fromEntries(agreed) };
}
