import type { JWTPayload } from 'jose';
import { AuditError, quote } from '../errors.js';
import { intersect, readRestriction, type Restriction } from '../query/restriction.js';
import type { Caller, Scope } from './caller.js';
import { invalidCredential } from './refusals.js';
import type { JwtRule } from './rules.js';
import { SCOPE_WORDS, SCOPES, sortScopes, unrestrictable } from './scopes.js';

const LAST_SECOND = Date.parse('9999-12-31T23:59:59Z') / 1000;

/** Entra and Okta use the second name. */
const SCOPE_CLAIMS = ['scope', 'scp'];

/** How claims become a caller. */
export interface ClaimSettings {
  /** From a field to the claim that holds its value. It binds every token, whatever its rule. */
  readonly restrict?: Readonly<Record<string, string>> | undefined;
  /** With rules, they grant the scopes. Without, the token's own claims do, so it must be the app's own. */
  readonly rules?: readonly JwtRule[] | undefined;
}

/**
 * Reads the verified claims of an outside JWT. A claim that would narrow the token but cannot be read
 * refuses it: to skip it would widen the token.
 */
export function callerOfClaims(claims: JWTPayload, { restrict = {}, rules }: ClaimSettings): Caller {
  const { sub, exp } = claims;
  if (typeof sub !== 'string' || sub === '') throw badClaim('sub', 'must be text that is not empty');
  if (exp === undefined) throw badClaim('exp', 'is missing');
  if (!(exp <= LAST_SECOND)) throw badClaim('exp', 'must be in seconds since 1970, not milliseconds');
  // Providers sign these with the same keys, and neither stands for someone who is signed in.
  if (claims.sts === 'pending') throw badClaim('sts', 'says that the sign-in is not finished');
  if (claims.events !== undefined) throw badClaim('events', 'marks it as a notice, such as of a logout');

  const rule = rules && ruleFor(claims, rules);
  const parts = [...Object.entries(restrict), ...Object.entries(rule?.restrict ?? {})].map(([field, name]) =>
    restrictionOf(name, { [field]: valuesOf(claims, name) }),
  );
  if (claims.restriction !== undefined) parts.push(restrictionOf('restriction', claims.restriction));
  const restriction = parts.length === 0 ? null : parts.reduce((a, b) => intersect(a, b));
  if (!rule) checkIntent(claims, restriction);

  const scopes = rule ? sortScopes(rule.scopes) : claimedScopes(claims);
  const wide = restriction && unrestrictable(scopes);
  if (wide)
    throw invalidCredential(
      `The token has both ${SCOPE_WORDS[wide]} and a restriction. They cannot be combined.`,
    );

  const claimed = claims.logs === undefined ? null : wordsOf(claims, 'logs');
  const logs = rule?.logs?.filter((name) => claimed?.includes(name) ?? true) ?? claimed;
  // A rule grants its logs anew each time. A token with no `iat` may be of any age.
  const grantedAt = claimed ? (claims.iat ?? 0) * 1000 : Date.now();
  return {
    kind: 'token',
    subject: sub,
    scopes,
    logs,
    restriction,
    keyId: null,
    grantedAt,
    issuedAt: claims.iat && claims.iat * 1000,
    expiresAt: exp * 1000,
  };
}

/** A restriction that is missing or misspelt must not read as none. */
function checkIntent(
  { unrestricted, restriction: claimed }: JWTPayload,
  restriction: Restriction | null,
): void {
  if (unrestricted === true && claimed !== undefined)
    throw invalidCredential(
      'The token has both "restriction" and "unrestricted": true. Give it one of them.',
    );
  if (unrestricted !== true && !restriction)
    throw invalidCredential(
      'The token needs a "restriction" claim, or "unrestricted": true to allow every event.',
    );
}

function ruleFor(claims: JWTPayload, rules: readonly JwtRule[]): JwtRule {
  const holds = ([name, wanted]: [string, unknown]): boolean => {
    const value = lookUp(claims, name) ?? null;
    const held: unknown[] =
      SCOPE_CLAIMS.includes(name) && typeof value === 'string' ? value.split(' ') : [value].flat();
    return [wanted].flat().some((item) => (item === null ? value === null : held.includes(item)));
  };
  const rule = rules.find(({ when = {} }) => Object.entries(when).every(holds));
  if (!rule) throw invalidCredential("The token's claims fit none of this server's rules.");
  return rule;
}

function claimedScopes(claims: JWTPayload): Scope[] {
  const words = SCOPE_CLAIMS.flatMap((name) => (claims[name] === undefined ? [] : wordsOf(claims, name)));
  return SCOPES.filter((scope) => words.includes(SCOPE_WORDS[scope]));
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
  const value = lookUp(claims, name);
  const values: unknown[] = Array.isArray(value) ? value : [value];
  if (values.length === 0 || values.some((item) => item == null || item === '')) {
    throw badClaim(name, 'is missing or empty');
  }
  return values;
}

/** The whole name is tried first, at each level, because namespaced claims are URLs and so hold dots. */
function lookUp(object: unknown, name: string): unknown {
  let found = member(object, name);
  for (let dot = name.indexOf('.'); found == null && dot !== -1; dot = name.indexOf('.', dot + 1)) {
    const inner = member(object, name.slice(0, dot));
    if (inner != null) found = lookUp(inner, name.slice(dot + 1));
  }
  return found;
}

function member(object: unknown, name: string): unknown {
  const has = typeof object === 'object' && object !== null && Object.hasOwn(object, name);
  return has ? (object as Record<string, unknown>)[name] : undefined;
}

function restrictionOf(name: string, raw: unknown): Restriction {
  try {
    return readRestriction(raw);
  } catch (error) {
    if (!(error instanceof AuditError)) throw error;
    throw invalidCredential(`The token's ${quote(name)} claim is not a restriction. ${error.message}`);
  }
}
