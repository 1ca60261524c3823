import { AuditError, quote } from '../errors.js';
import { intersect, isWithin, type Restriction } from '../query/restriction.js';
import { hasScope, type Caller, type Scope } from './caller.js';
import { sortScopes, unrestrictable } from './scopes.js';
import type { Grant } from './tokens.js';

const MAX_LOGS = 1000;

export interface GrantRequest {
  readonly scopes: readonly Scope[];
  /** Added to the key's own. */
  readonly restriction?: Restriction | undefined;
  /** Left out: the key's own. */
  readonly logs?: readonly string[] | null;
}

/** What a key may hand on to a token or to another key: never more than it has itself. */
export function narrow(key: Caller, request: GrantRequest): Omit<Grant, 'subject' | 'grantedAt'> {
  if (key.kind !== 'key')
    throw new AuditError('FORBIDDEN', 'Only a key can make credentials. This is a token.');
  const scopes = narrowScopes(key, request.scopes);
  const restriction = narrowRestriction(key.restriction, request.restriction);
  if (restriction && unrestrictable(scopes)) {
    throw new AuditError(
      'BAD_USER_INPUT',
      `The ${unrestrictable(scopes)} scope cannot be combined with a restriction.`,
    );
  }
  return { scopes, restriction, logs: narrowLogs(key.logs, request.logs) };
}

/** Null stands for every log. */
export function areLogsWithin(inner: Caller['logs'], outer: Caller['logs']): boolean {
  return outer === null || (inner !== null && inner.every((name) => outer.includes(name)));
}

function narrowScopes(key: Caller, asked: readonly Scope[]): Scope[] {
  if (asked.length === 0) throw new AuditError('BAD_USER_INPUT', 'A credential needs at least one scope.');
  const lacking = asked.find((scope) => !hasScope(key, scope));
  if (lacking)
    throw new AuditError('FORBIDDEN', `This key lacks the ${lacking} scope, so it cannot grant it.`);
  return sortScopes(asked);
}

function narrowRestriction(own: Restriction | null, asked: GrantRequest['restriction']): Restriction | null {
  if (asked === undefined) return own;
  if (own === null) return asked;
  if (!isWithin({ ...own, ...asked }, own)) {
    throw new AuditError('FORBIDDEN', "The restriction allows values that this key's own does not.");
  }
  return intersect(own, asked);
}

function narrowLogs(own: Caller['logs'], asked: GrantRequest['logs']): Caller['logs'] {
  if (asked === undefined) return own;
  if (asked === null || asked.length === 0) {
    throw new AuditError(
      'BAD_USER_INPUT',
      "The list of logs is null or empty. For all of the key's, leave it out.",
    );
  }
  if (asked.length > MAX_LOGS) {
    throw new AuditError('LIMIT_EXCEEDED', `A credential may name at most ${MAX_LOGS} logs.`);
  }
  const outside = own === null ? undefined : asked.find((name) => !own.includes(name));
  if (outside !== undefined) {
    throw new AuditError(
      'FORBIDDEN',
      `This key may not use the log ${quote(outside)}, so it cannot grant it.`,
    );
  }
  return [...new Set(asked)].sort();
}
