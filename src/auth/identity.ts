import { z } from 'zod';
import { AuditError } from '../errors.js';
import type { Value } from '../query/fields.js';
import { readRestriction, type Restriction } from '../query/restriction.js';
import type { Caller, Scope } from './caller.js';
import { expired, invalidCredential } from './refusals.js';
import { SCOPES, sortScopes, unrestrictable } from './scopes.js';

/** Who a host app's `authenticate` says is asking, and what they may do. */
export type Identity = {
  readonly subject: string;
  readonly scopes: readonly Scope[];
  /** Left out: every log. */
  readonly logs?: readonly string[] | undefined;
  /** When sockets and tails must end: a Date, an ISO 8601 time, or milliseconds since 1970. */
  readonly expiresAt?: Date | string | number | null | undefined;
} & (
  | {
      /** Fields by their names in the log, each with the value or values that it may have. */
      readonly restriction: Readonly<Record<string, Value | readonly Value[]>>;
      readonly unrestricted?: false | undefined;
    }
  | { readonly unrestricted: true; readonly restriction?: null | undefined }
);

const SUBJECT = '"subject" must be text that is not empty';
const SCOPE_LIST = `"scopes" must list some of ${SCOPES.join(', ')}`;
const LOGS = '"logs" must be a list of names, or be left out';
const EXPIRY = '"expiresAt" must be a Date, an ISO 8601 time, or milliseconds since 1970';
/** Any present time in seconds is below this, and any in milliseconds above. */
const MIN_MILLISECONDS = 1e11;

// Strict, since a misspelt `logs` or `expiresAt` would widen the caller in silence.
const identity = z.strictObject(
  {
    subject: z.string(SUBJECT).min(1, SUBJECT),
    scopes: z.array(z.enum(SCOPES, SCOPE_LIST), SCOPE_LIST),
    restriction: z.unknown().optional(),
    unrestricted: z.boolean('"unrestricted" must be true or false').optional(),
    logs: z.array(z.string(LOGS), LOGS).optional(),
    expiresAt: z
      .union(
        [z.date(), z.iso.datetime({ offset: true, error: EXPIRY }), z.number().min(MIN_MILLISECONDS, EXPIRY)],
        EXPIRY,
      )
      .transform((time) => new Date(time).getTime())
      .refine(Number.isFinite, EXPIRY)
      .nullish(),
  },
  {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `"${issue.keys[0]}" is not a member of it`
        : 'it must be an object',
  },
);

/** Checks what `authenticate` returned. Whatever is doubtful throws UNAUTHENTICATED, and says why. */
export function callerOfIdentity(returned: unknown): Caller {
  const { data, error } = identity.safeParse(returned);
  if (!data) throw badIdentity(`${error.issues[0]!.message}.`);
  const { subject, scopes, unrestricted, logs = null, expiresAt = null } = data;
  if (unrestricted && data.restriction != null)
    throw badIdentity('it has both "restriction" and "unrestricted".');
  const restriction = unrestricted ? null : restrictionOf(data.restriction);
  if (restriction && unrestrictable(scopes))
    throw badIdentity(`${unrestrictable(scopes)} cannot be restricted.`);
  if (expiresAt !== null && expiresAt <= Date.now()) throw expired();
  const grant = { subject, scopes: sortScopes(scopes), logs, restriction };
  return { kind: 'token', ...grant, keyId: null, grantedAt: Date.now(), expiresAt };
}

function restrictionOf(given: unknown): Restriction {
  if (given == null)
    throw badIdentity('it needs a "restriction", or "unrestricted": true to allow every event.');
  let restriction;
  try {
    restriction = readRestriction(given);
  } catch (error) {
    throw error instanceof AuditError ? badIdentity(error.message) : error;
  }
  // Otherwise all users who lack a tenant would share one.
  const blank = Object.keys(restriction).find((field) => restriction[field]!.includes(''));
  if (blank) throw badIdentity(`its restriction on "${blank}" is empty text.`);
  return restriction;
}

function badIdentity(problem: string): AuditError {
  return invalidCredential(`What the app's authenticate function returned is refused: ${problem}`);
}
