import { type Log, visibleFields } from '../audit/event.js';
import type { NewEvent, Problem } from '../audit/append/prepare-events.js';
import { AuditError } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Entry } from '../proof/envelope.js';
import { FIELD_NAME } from '../query/fields.js';
import { findField } from '../query/searchable.js';
import { parseInstant } from '../query/time.js';
import { pointer, type FieldError } from './errors.js';
import type { SentEvent } from './requests.js';

/** Pangea's own limit on a timestamp. */
const MAX_TIME_LENGTH = 128;

export function newEventOf({ event, signature, public_key }: SentEvent, log: Log): NewEvent {
  if (signature === undefined) return { fields: event, publicKey: public_key };
  return { fields: event, signature, publicKey: public_key, spelling: spellingOf(event, log) };
}

/** What storing would change, but the signature covers: nulls, and how times were written. */
function spellingOf(event: SentEvent['event'], log: Log): Entry['spelling'] {
  const spelt = Object.entries(event).filter((member): member is [string, string | null] => {
    const [name, value] = member;
    if (value === null) return FIELD_NAME.test(name);
    // A field that this gateway does not know yet may have been added through another.
    const type = findField(name, visibleFields(log))?.type ?? 'DATETIME';
    if (type !== 'DATETIME' || typeof value !== 'string' || value.length > MAX_TIME_LENGTH) return false;
    return (parseInstant(value) ?? value) !== value;
  });
  return spelt.length === 0 ? undefined : Object.fromEntries(spelt.slice(0, LIMITS.fields));
}

/** Gives a refused batch the protocol's list of errors. `pathOf` leads to an event's place in the request. */
export function withFieldErrors(
  error: unknown,
  sent: readonly SentEvent[],
  log: Log,
  pathOf: (index: number) => PropertyKey[],
): unknown {
  if (!(error instanceof AuditError) || !error.details.problems) return error;
  const errors = (error.details.problems as Problem[]).map(({ index, field, message }): FieldError => {
    const { event } = sent[index]!;
    const at = (code: string, ...path: string[]): FieldError => ({
      code,
      detail: message,
      source: pointer([...pathOf(index), ...path]),
    });
    if (field === null) return at('IsTooBig', 'event');
    const isGiven = Object.hasOwn(event, field) && event[field] !== null;
    if (visibleFields(log).some(({ name }) => name === field)) {
      return at(isGiven ? 'BadFormat' : 'FieldRequired', 'event', field);
    }
    return field === 'signature' && !isGiven
      ? at('BadFormat', field)
      : at('UnexpectedProperty', 'event', field);
  });
  return new AuditError(error.code, error.message, { errors });
}
