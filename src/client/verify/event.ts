import { quote } from '../../errors.js';
import { canonicalJson } from '../../proof/canonical.js';
import { envelopeOf, type Entry } from '../../proof/envelope.js';
import { STANDARD_FIELDS, valueOf, type Value, type Values } from '../../query/fields.js';
import { storable } from '../../query/text.js';
import { parseInstant } from '../../query/time.js';
import type { EventFields } from '../event.js';
import type { ProvableEdgeFragment, ProvableFragment } from '../generated/graphql.js';

export type ShownEvent = ProvableFragment;
export type ProvableEvent = ShownEvent & Pick<ProvableEdgeFragment, 'proof'>;

/**
 * The event as its reader is shown it. The server's envelope lends only the salt, which means nothing, and
 * spellings, which count only where they agree with the fields.
 */
export function entryShownBy(event: ShownEvent): Entry {
  const { salt, event: spelling } = parseEnvelope(event.envelope);
  return {
    fields: event.fields,
    receivedAt: event.receivedAt,
    salt,
    spelling,
    imported: event.imported || undefined,
    signature: event.signature ?? undefined,
    publicKey: event.publicKey ?? undefined,
  };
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

/** Whether what was stored differs from what was sent, other than in the ways that storing is known to. */
export function sentProblem(sent: EventFields, stored: Values): string | undefined {
  const expected = plainValues(sent);
  const wrong = [...Object.keys(expected), ...Object.keys(stored)].find((name) => {
    const [value, kept] = [valueOf(expected, name), valueOf(stored, name)];
    if (typeof value !== 'string') return value !== kept;
    return storable(value) !== kept && (parseInstant(value) ?? value) !== kept;
  });
  return wrong && `The field ${quote(wrong)} was not stored as it was sent.`;
}

/** The values that a server makes of an event before it looks at the fields' types. */
export function plainValues(event: EventFields): Record<string, Value> {
  const json = JSON.parse(JSON.stringify(event)) as Record<string, Value | object | null>;
  return Object.fromEntries(
    Object.entries(json).flatMap(([name, value]) =>
      value === null ? [] : [[name, typeof value === 'object' ? canonicalJson(value) : value]],
    ),
  );
}

function parseEnvelope(envelope: string): { salt?: string; event?: Entry['spelling'] } {
  try {
    return { ...(JSON.parse(envelope) as object) };
  } catch {
    return {};
  }
}
