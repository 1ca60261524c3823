import type { Scope } from './caller.js';

/** How a JWT's `scope` or `scp` claim spells each scope. */
export const SCOPE_WORDS: Readonly<Record<Scope, string>> = {
  READ: 'audit:read',
  WRITE: 'audit:write',
  FORWARD: 'audit:forward',
  ADMIN: 'audit:admin',
};

export const SCOPES = Object.keys(SCOPE_WORDS) as Scope[];

/** Each scope once, in the order of `SCOPES`. */
export function sortScopes(scopes: readonly Scope[]): Scope[] {
  return SCOPES.filter((scope) => scopes.includes(scope));
}
