import { AuditError, quote } from '../../errors.js';
import { GATEWAY, type Tenant } from '../../fairness/tenant.js';
import { LONG_TURN_MS, startWork } from '../../fairness/work.js';
import { LIMITS } from '../../limits.js';
import { REDACTED } from '../../masking/index.js';
import { canonicalSteps, ExactNumber } from '../../proof/canonical.js';
import type { Entry } from '../../proof/envelope.js';
import { signatureProblem } from '../../proof/signature.js';
import {
  type Field,
  type Instant,
  RECEIVED_AT,
  type Value,
  valueOf,
  type Values,
} from '../../query/fields.js';
import { unknownField } from '../../query/hints/suggest.js';
import { inTurns, type Pace, type Steps } from '../../query/steps.js';
import { withExtras, withMasks } from '../../masking/stored-form.js';
import { TENANT_FIELD, tenantOfEvent } from '../../query/tenant.js';
import { isStorable, storable } from '../../query/text.js';
import { parseInstant } from '../../query/time.js';
import { visibleFields } from '../../store/events/private.js';
import { weightOf } from '../../store/events/rows.js';
import type { Log } from '../event.js';
import { deletedMessage } from '../tenants/rules.js';

/** An event as a writer sends it. */
export interface NewEvent extends Pick<Entry, 'signature' | 'publicKey' | 'spelling'> {
  /** By the fields' names in the log. A null is the same as no value. */
  readonly fields: Readonly<Record<string, unknown>>;
  readonly receivedAt?: Instant | undefined;
}

/** A checked event that still lacks its place in the log. It has a time only if it is imported. */
export type Draft = Omit<Entry, 'receivedAt' | 'salt' | 'imported' | 'sealed'> & {
  readonly receivedAt?: Instant | undefined;
  /** Its fields before masking. They tell a retry from another batch, even if the rules have changed in between. */
  readonly sent?: Values;
  /** A digest of its value in the log's `idField`. */
  readonly id?: string | undefined;
};

export interface Drafts {
  /** Whose time and memory they take. */
  readonly tenant: Tenant;
  readonly drafts: readonly Draft[];
  readonly notices: string[];
  /** About how much memory they hold. */
  readonly bytes: number;
}

export interface Problem {
  readonly index: number;
  readonly field: string | null;
  readonly message: string;
}

const PROBLEMS_IN_MESSAGE = 5;
const PROBLEMS_AN_EVENT = 10;
const PATHS_IN_NOTICE = 50;
/** JSON spends at most six bytes on one UTF-16 unit, and under a hundred on a field's name. */
const SURELY_SMALL = (LIMITS.eventBytes - 100 * LIMITS.fields) / 6;

/** Checks a batch against a log's fields and brings each value into the form in which it is stored. */
export async function prepareEvents(
  log: Log,
  events: readonly NewEvent[],
  tenant: Tenant = GATEWAY,
  idOf?: (fields: Values) => string | undefined,
): Promise<Drafts> {
  if (events.length > LIMITS.batchEvents) {
    const message = `A batch may hold ${LIMITS.batchEvents} events, and this one has ${events.length}.`;
    throw new AuditError('LIMIT_EXCEEDED', message);
  }
  const visible = visibleFields(log);
  const byName = new Map(visible.map((field) => [field.name, field]));
  const required = visible.filter((field) => field.required);
  const extraField = byName.get(log.extraField ?? '')?.name;
  const isField = (name: string): boolean => byName.has(name) || name === RECEIVED_AT;
  const masked = new Set<string>();
  const unknown = new Map<string, string>();
  const problems: Problem[] = [];
  const oversized: Problem[] = [];
  const altered: string[] = [];
  const drafts: Draft[] = [];
  let bytes = 0;
  const work = startWork({ tenant }, LONG_TURN_MS);

  function explainUnknown(name: string): string {
    if (name === RECEIVED_AT)
      return `"${RECEIVED_AT}" is set by the server. To load history, use receivedAt.`;
    // Finding the nearest name is slow, and a batch can invent a million.
    if (!unknown.has(name) && unknown.size < LIMITS.fields) unknown.set(name, unknownField(name, visible));
    return unknown.get(name) ?? `Unknown field ${quote(name)}.`;
  }

  for (let index = 0; index < events.length; index++) {
    const event = events[index]!;
    const signed = event.signature !== undefined || event.publicKey !== undefined;
    const found: Omit<Problem, 'index'>[] = [];
    const fields: Record<string, Value> = {};

    const members = extraField && !signed ? withExtras(event.fields, extraField, isField) : event.fields;
    for (const name in members) {
      const given = members[name];
      if (given == null || found.length >= PROBLEMS_AN_EVENT) continue;
      const field = byName.get(name);
      const coerced = field && coerce(field, given, work.pace);
      const value = coerced instanceof Promise ? await coerced : coerced;
      if (!field) found.push({ field: name.slice(0, 80), message: explainUnknown(name) });
      else if (value === undefined) found.push({ field: name, message: mismatch(field, given) });
      else if (typeof value !== 'string' || isStorable(value)) fields[name] = value;
      else if (signed)
        found.push({ field: name, message: 'A signed event cannot hold U+0000 or a lone surrogate.' });
      else {
        fields[name] = storable(value);
        altered.push(`event ${index}, field "${name}"`);
      }
    }
    for (const { name } of required) {
      if (valueOf(fields, name) !== undefined || found.some((problem) => problem.field === name)) continue;
      found.push({ field: name, message: `"${name}" is required.` });
    }

    const { fields: stored, paths } =
      weightOf({ fields }) > 2 * LIMITS.eventBytes
        ? { fields, paths: [] }
        : withMasks(fields, log.redact, log.fields);
    // The id is of what was sent, since masking could make two ids one.
    const draft: Draft = { ...event, fields: stored, sent: fields, id: idOf?.(fields) };
    if (signed && paths.length > 0)
      found.push({ field: paths[0]!.split('.')[0]!, message: signedSecret(paths[0]!) });
    for (const path of paths) if (masked.size <= PATHS_IN_NOTICE) masked.add(path);
    const weight = weightOf(draft);
    const size = weight < SURELY_SMALL ? 0 : Buffer.byteLength(JSON.stringify(stored));
    if (size > LIMITS.eventBytes) {
      oversized.push({ index, field: null, message: `It is ${size} bytes as JSON, and the limit is 1 MiB.` });
    } else if (signed && found.length === 0) {
      await work.pace();
      const message = isStorable(`${event.signature}${event.publicKey}`)
        ? signatureProblem(draft)
        : 'The signature or its key holds U+0000 or a lone surrogate.';
      if (message) found.push({ field: 'signature', message });
    }
    for (const problem of found.slice(0, PROBLEMS_AN_EVENT)) problems.push({ index, ...problem });
    drafts.push(draft);
    bytes += weight;
    if (work.isDue(weight)) await work.giveWay();
  }

  if (oversized.length > 0) throw refusal('LIMIT_EXCEEDED', oversized);
  if (problems.length > 0) throw refusal('BAD_USER_INPUT', problems);
  return {
    tenant,
    drafts,
    bytes,
    notices: [
      ...(altered.length > 0 ? [alteredNotice(altered)] : []),
      ...(masked.size > 0 ? [maskedNotice([...masked])] : []),
    ],
  };
}

/** Throws if any of some events belongs to a tenant that is shut out. */
export function refuseDeleted({ tenants }: Log, drafts: readonly Draft[]): void {
  if (tenants.size === 0) return;
  const problems = drafts.flatMap(({ fields }, index) => {
    const tenant = tenantOfEvent(fields);
    return tenant !== undefined && tenants.get(tenant)?.state
      ? { index, field: TENANT_FIELD, message: deletedMessage(tenant) }
      : [];
  });
  if (problems.length > 0) throw refusal('FORBIDDEN', problems, { reason: 'TENANT_DELETED' });
}

/** The error for a refused batch. Its message names the first problems, and its details name them all. */
export function refusal(
  code: AuditError['code'],
  problems: readonly Problem[],
  details?: object,
): AuditError {
  const lines = problems
    .slice(0, PROBLEMS_IN_MESSAGE)
    .map(
      ({ index, field, message }) => `Event ${index}${field ? `, field ${quote(field)}` : ''}: ${message}`,
    );
  const more = problems.length - lines.length;
  const text = [
    ...lines,
    ...(more > 0 ? [`${more} more are in the error's "problems".`] : []),
    'Nothing was stored.',
  ];
  return new AuditError(code, text.join(' '), { problems, ...details });
}

function coerce(
  { type }: Field,
  value: unknown,
  pace: Pace,
): Value | undefined | Promise<string | undefined> {
  switch (type) {
    case 'STRING':
    case 'NON_INDEXED_STRING':
      if (typeof value === 'string') return value;
      return isStructured(value) ? inTurns(asJson(value), pace) : undefined;
    case 'INTEGER':
      return Number.isSafeInteger(value) ? (value as number) + 0 : undefined;
    case 'BOOLEAN':
      return typeof value === 'boolean' ? value : undefined;
    case 'DATETIME':
      return typeof value === 'string' ? parseInstant(value) : undefined;
  }
}

function isStructured(value: unknown): boolean {
  return typeof value === 'object' && !(value instanceof ExactNumber);
}

/** JSON such as `1e999` parses to a number that it cannot write. */
function* asJson(value: unknown): Steps<string | undefined> {
  try {
    return yield* canonicalSteps(value);
  } catch {
    return undefined;
  }
}

const EXPECTED: Record<Field['type'], string> = {
  STRING: 'a string, or an object or list to store as JSON',
  NON_INDEXED_STRING: 'a string, or an object or list to store as JSON',
  INTEGER: 'a whole number within ±(2^53 − 1)',
  BOOLEAN: 'true or false',
  DATETIME: 'a time such as "2024-02-29T01:02:03Z"',
};

function mismatch(field: Field, value: unknown): string {
  const shown =
    typeof value === 'string' ? quote(value) : isStructured(value) ? 'this object or list' : value;
  return `Expected ${EXPECTED[field.type]}, not ${String(shown)}.`;
}

function alteredNotice(places: readonly string[]): string {
  const more = places.length > PROBLEMS_IN_MESSAGE ? `; and ${places.length - PROBLEMS_IN_MESSAGE} more` : '';
  const listed = places.slice(0, PROBLEMS_IN_MESSAGE).join('; ');
  return `U+0000 was stored as U+2400, and lone surrogates as U+FFFD, in: ${listed}${more}.`;
}

function maskedNotice(paths: readonly string[]): string {
  const listed = paths.slice(0, PATHS_IN_NOTICE).map((path) => path.slice(0, 200));
  return `Secrets were stored as "${REDACTED}" in: ${listed.join(', ')}${paths.length > listed.length ? ', and more' : ''}.`;
}

function signedSecret(path: string): string {
  return `${quote(path)} holds a secret, and masking it would break the signature. Put "${REDACTED}" there before you sign.`;
}
