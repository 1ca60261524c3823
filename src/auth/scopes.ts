import type { Scope } from './caller.js';

/** How a JWT's `scope` or `scp` claim spells each scope. */
export const SCOPE_WORDS: Readonly<Record<Scope, string>> = {
  READ: 'audit:read',
  WRITE: 'audit:write',
  FORWARD: 'audit:forward',
  METRICS: 'audit:metrics',
  ADMIN: 'audit:admin',
};

export const SCOPES = Object.keys(SCOPE_WORDS) as Scope[];

/** Each scope once, in the order of `SCOPES`. */
export function sortScopes(scopes: readonly Scope[]): Scope[] {
  return SCOPES.filter((scope) => scopes.includes(scope));
}

/** The first of the scopes that tells of every tenant, and so cannot be combined with a restriction. */
export function unrestrictable(scopes: readonly Scope[]): Scope | undefined {
  return scopes.find((scope) => scope === 'ADMIN' || scope === 'METRICS');
}
