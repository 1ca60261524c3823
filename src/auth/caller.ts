import { createHash } from 'node:crypto';
import { AuditError } from '../errors.js';
import { SYSTEM_LOG } from '../names.js';
import type { Restriction } from '../query/restriction.js';

export type Scope = 'READ' | 'WRITE' | 'FORWARD' | 'METRICS' | 'ADMIN';

/** Who a credential says is asking, and what they may do. */
export interface Caller {
  /** Only a key mints. A token is ours, the app's or an identity provider's. */
  readonly kind: 'key' | 'token';
  readonly subject: string;
  readonly scopes: readonly Scope[];
  /** Null: every log. */
  readonly logs: readonly string[] | null;
  /** In normal form. Null: every event. */
  readonly restriction: Restriction | null;
  /** The key that is, or that minted, this credential. */
  readonly keyId: string | null;
  /** When `logs` was granted. This and `expiresAt` are in milliseconds since 1970. */
  readonly grantedAt: number;
  readonly expiresAt: number | null;
  /** When the credential was made. Undefined for one that is granted anew with each request, or does not say. */
  readonly issuedAt?: number | undefined;
}

/** An admin with no limits, for what the server does of its own accord. */
export function serverCaller(subject: string, keyId: string | null = 'server'): Caller {
  return {
    kind: 'key',
    subject,
    scopes: ['ADMIN'],
    logs: null,
    restriction: null,
    keyId,
    grantedAt: 0,
    expiresAt: null,
  };
}

export function hasScope(caller: Caller, scope: Scope): boolean {
  return caller.scopes.includes(scope) || caller.scopes.includes('ADMIN');
}

export function requireScope(caller: Caller, scope: Scope): void {
  if (!hasScope(caller, scope)) throw missingScope(caller, scope);
}

export function missingScope(caller: Caller, scope: Scope): AuditError {
  const held = caller.scopes.join(', ') || 'none';
  return new AuditError('FORBIDDEN', `This needs the ${scope} scope. The credential has: ${held}.`);
}

/** A name in a credential stands for one log. Once that is deleted, it does not pass to the next log of the name. */
export function maySeeLog(
  caller: Caller,
  { name, nameFreedAt }: { name: string; nameFreedAt: number },
): boolean {
  if (name === SYSTEM_LOG && !hasScope(caller, 'ADMIN')) return false;
  return caller.logs === null || (caller.logs.includes(name) && caller.grantedAt >= nameFreedAt);
}

const owners = new WeakMap<Caller, string>();

/**
 * Names what a caller's saved queries and idempotency keys belong to. The restriction is part of it, so
 * namesakes in two tenants share nothing. So is the kind, so a token cannot pose as a key.
 */
export function ownerOf(caller: Caller): string {
  let owner = owners.get(caller);
  if (owner === undefined) {
    const identity = JSON.stringify([caller.kind, caller.subject, caller.restriction]);
    owner = createHash('sha256').update(identity).digest('base64url');
    owners.set(caller, owner);
  }
  return owner;
}
