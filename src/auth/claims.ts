import type { JWTPayload } from 'jose';
import { AuditError, quote } from '../errors.js';
import { intersect, readRestriction, type Restriction } from '../query/restriction.js';
import type { Caller, Scope } from './caller.js';
import { invalidCredential } from './refusals.js';

const LAST_SECOND = Date.parse('9999-12-31T23:59:59Z') / 1000;

const SCOPES: readonly [string, Scope][] = [
  ['audit:read', 'READ'],
  ['audit:write', 'WRITE'],
  ['audit:admin', 'ADMIN'],
];

/**
 * Reads the verified claims of an outside JWT. `restrict` maps a field to the claim that holds its value.
 * A claim that would narrow the token but cannot be read refuses it: to skip it would widen the token.
 */
export function callerOfClaims(claims: JWTPayload, restrict: Readonly<Record<string, string>>): Caller {
  const { sub, exp } = claims;
  if (typeof sub !== 'string' || sub === '') throw badClaim('sub', 'must be text that is not empty');
  if (exp === undefined) throw badClaim('exp', 'is missing');
  if (!(exp <= LAST_SECOND)) throw badClaim('exp', 'must be in seconds since 1970, not milliseconds');

  const parts = Object.entries(restrict).map(([field, name]) =>
    restrictionOf(name, { [field]: valuesOf(claims, name) }),
  );
  if (claims.restriction !== undefined) parts.push(restrictionOf('restriction', claims.restriction));
  const restriction = parts.length === 0 ? null : parts.reduce((a, b) => intersect(a, b));

  const granted = claims.scope === undefined ? [] : wordsOf(claims, 'scope');
  const scopes = SCOPES.filter(([word]) => granted.includes(word)).map(([, scope]) => scope);
  if (restriction && scopes.includes('ADMIN')) {
    throw invalidCredential('The token has both audit:admin and a restriction. They cannot be combined.');
  }

  const logs = claims.logs === undefined ? null : wordsOf(claims, 'logs');
  return { kind: 'token', subject: sub, scopes, logs, restriction, keyId: null, expiresAt: exp * 1000 };
}

function badClaim(name: string, problem: string): AuditError {
  return invalidCredential(`The token's ${quote(name)} claim ${problem}.`);
}

/** OAuth spells a list as words with spaces between. Some providers send an array. */
function wordsOf(claims: JWTPayload, name: string): string[] {
  const value = claims[name];
  if (typeof value === 'string') return value.split(' ').filter(Boolean);
  if (Array.isArray(value) && value.every((item) => typeof item === 'string')) return value;
  throw badClaim(name, 'must be text or a list of texts');
}

function valuesOf(claims: JWTPayload, name: string): unknown[] {
  // The whole name is tried first, because namespaced claims are URLs and so hold dots.
  const value = member(claims, name) ?? name.split('.').reduce<unknown>(member, claims);
  const values: unknown[] = Array.isArray(value) ? value : [value];
  if (values.length === 0 || values.some((item) => item == null || item === '')) {
    throw badClaim(name, 'is missing or empty');
  }
  return values;
}

function member(object: unknown, name: string): unknown {
  const has = typeof object === 'object' && object !== null && Object.hasOwn(object, name);
  return has ? (object as Record<string, unknown>)[name] : undefined;
}

function restrictionOf(name: string, raw: unknown): Restriction {
  let restriction;
  try {
    restriction = readRestriction(raw);
  } catch (error) {
    if (!(error instanceof AuditError)) throw error;
    throw invalidCredential(`The token's ${quote(name)} claim is not a restriction. ${error.message}`);
  }
  if (Object.keys(restriction).length === 0) throw badClaim(name, 'names no field');
  return restriction;
}
