// How private fields are kept from a restricted caller. Every read for such a caller uses a `concealed` definition of
// the log, and whatever decodes an event with that definition conceals it. So no reader has to remember to.
import { envelopeOf, sealedHashes } from '../../proof/envelope.js';
import { hasherFor } from '../../proof/hashing.js';
import { saltsFrom, SIGNATURE } from '../../proof/sealing.js';
import type { StoredField, StoredLog } from './layout.js';
import type { StoredEvent } from './rows.js';

interface Privacy {
  readonly visible: readonly StoredField[];
  readonly names: readonly string[];
  /** The fields that are private, or were. */
  readonly everSealed: readonly StoredField[];
}

const known = new WeakMap<StoredLog['fields'], Privacy>();

function privacyOf({ fields }: StoredLog): Privacy {
  let privacy = known.get(fields);
  if (!privacy) {
    const names = fields.filter((field) => field.private).map(({ name }) => name);
    const visible = names.length === 0 ? fields : fields.filter((field) => !field.private);
    known.set(fields, (privacy = { visible, names, everSealed: fields.filter(({ sealedAt }) => sealedAt) }));
  }
  return privacy;
}

/** The fields that exist for whoever holds this definition. Only `log.fields` tells a field's column. */
export function visibleFields(log: StoredLog): readonly StoredField[] {
  return log.concealed ? privacyOf(log).visible : log.fields;
}

export function hiddenNames(log: StoredLog): readonly string[] {
  return log.concealed ? privacyOf(log).names : [];
}

/** The definition for a caller who may see private fields, or for one who may not. */
export function withConcealment(log: StoredLog, isRestricted: boolean): StoredLog {
  const concealed = isRestricted && privacyOf(log).names.length > 0;
  return concealed === Boolean(log.concealed) ? log : { ...log, concealed };
}

/** Gives a whole event, as its row has it, the salts of the fields that were private when it was logged. */
export function seal<Event extends StoredEvent>(log: StoredLog, event: Event): Event {
  const { everSealed } = privacyOf(log);
  if (everSealed.length === 0 || event.salt === undefined) return event;
  const names = everSealed
    .filter(({ sealedAt }) => sealedAt!.filter((position) => position <= event.position).length % 2 === 1)
    .map(({ name }) => name);
  return names.length === 0 ? event : { ...event, ...saltsFrom(event.salt, names), seed: event.salt };
}

/** Takes from an event all that would tell of the log's hidden fields. */
export function conceal<Event extends StoredEvent>(log: StoredLog, event: Event): Event {
  const names = hiddenNames(log);
  if (names.length === 0) return event;
  const without = <T>(members: Readonly<Record<string, T>>, hidden = names): Record<string, T> =>
    Object.fromEntries(Object.entries(members).filter(([name]) => !hidden.includes(name)));
  const { seed: _, sealed, salt, signature, publicKey, spelling, ...rest } = event;
  const bare = { ...rest, fields: without(event.fields) } as Event;
  if (salt === undefined) return bare;

  const held = names.filter(
    (name) => Object.hasOwn(event.fields, name) || Object.hasOwn(spelling ?? {}, name),
  );
  // Its leaf covers the value itself, so with the salt anyone could test a guess.
  if (held.some((name) => !Object.hasOwn(sealed?.salts ?? {}, name)))
    return { ...bare, withheld: hasherFor(log.hashing).leafHex(envelopeOf(event)) };

  const isSigned = signature !== undefined && held.length === 0;
  const shown = {
    ...bare,
    salt,
    spelling: spelling && without(spelling),
    ...(isSigned && { signature, publicKey }),
  };
  if (!sealed) return shown;
  const hidden = isSigned ? names : [...names, SIGNATURE];
  const hashes = [...sealed.hidden, ...sealedHashes(event, hidden)].sort();
  return { ...shown, sealed: { salts: without(sealed.salts, hidden), hidden: hashes } };
}
