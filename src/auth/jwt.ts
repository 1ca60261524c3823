import { createSecretKey } from 'node:crypto';
import { decodeProtectedHeader, errors, jwtVerify, type JWTPayload } from 'jose';
import type { Logger } from 'pino';
import { AuditError, quote } from '../errors.js';
import type { Caller } from './caller.js';
import { callerOfClaims, type ClaimSettings } from './claims.js';
import { createJwksVerifier } from './jwks.js';
import { expired, invalidCredential } from './refusals.js';
import { TOKEN_TYPE, type Tokens } from './tokens.js';

/** For an issuer whose clock is ahead of ours. It prolongs no token: `exp` is checked exactly at each use. */
const MAX_SKEW_SECONDS = 10;
const LOGOUT_TYPE = /^(application\/)?logout\+jwt$/i;

export interface JwtSettings extends ClaimSettings {
  readonly secret?: string;
  readonly jwksUrl?: string;
  /** With a JWKS URL these two bind the provider's tokens. Without one, they bind the app's own. */
  readonly issuer?: string;
  readonly audience?: string;
}

/** Verifies any JWT: one of ours, the app's, or the identity provider's. Each has its own keys. */
export function createJwtVerifier(
  settings: JwtSettings,
  tokens: Tokens,
  logger: Logger,
): (token: string) => Promise<Caller> {
  const { secret, jwksUrl, issuer, audience, rules } = settings;
  if (jwksUrl && !(issuer && rules)) throw new Error('A JWKS URL needs an issuer and rules.');
  warnIfOpen(settings, logger);
  const clockTolerance = MAX_SKEW_SECONDS;
  const fromProvider = jwksUrl && createJwksVerifier(jwksUrl, { issuer, clockTolerance }, logger);
  const appKey = secret && createSecretKey(secret, 'utf8');
  const appOptions = { algorithms: ['HS256'], clockTolerance, ...(!jwksUrl && { issuer, audience }) };

  async function verify(token: string): Promise<Caller> {
    const { typ, alg } = decodeProtectedHeader(token);
    if (typ === TOKEN_TYPE) return tokens.verify(token);
    if (LOGOUT_TYPE.test(String(typ))) throw invalidCredential('A logout token is not a credential.');
    if (alg === 'HS256' && appKey) {
      return callerOfClaims((await jwtVerify(token, appKey, appOptions)).payload, settings);
    }
    if (!fromProvider) throw new errors.JOSEAlgNotAllowed();
    const claims = await fromProvider(token);
    checkAudience(claims, audience);
    return callerOfClaims(claims, settings);
  }

  return (token) => verify(token).catch((error: unknown) => Promise.reject(explain(error)));
}

/**
 * A token that names audiences must name ours. Cognito's and Clerk's name none, but do name the client that
 * they were issued to. WorkOS's name neither, and pass only where no audience is set.
 */
function checkAudience(claims: JWTPayload, audience: string | undefined): void {
  const named: unknown = claims.aud;
  const client = claims.client_id ?? claims.azp;
  if (audience === undefined ? named === undefined : [named ?? client].flat().includes(audience)) return;
  const problem = named === undefined ? 'is missing' : 'is not accepted';
  throw invalidCredential(`The token's "aud" claim ${problem}.`);
}

function warnIfOpen({ restrict, rules = [] }: JwtSettings, logger: Logger): void {
  if (
    restrict ||
    !rules.some(({ when = {}, unrestricted }) => unrestricted && Object.keys(when).length === 0)
  )
    return;
  logger.warn('A rule of AUDITQL_JWT_RULES is unrestricted and has no "when", so it fits every outside JWT.');
}

function explain(error: unknown): AuditError {
  if (error instanceof AuditError) return error;
  if (error instanceof errors.JWTExpired) return expired();
  if (error instanceof errors.JWTClaimValidationFailed) {
    const problem = error.reason === 'missing' ? 'is missing' : 'is not accepted';
    return invalidCredential(`The token's ${quote(error.claim)} claim ${problem}.`);
  }
  if (error instanceof errors.JOSEAlgNotAllowed) {
    return invalidCredential(
      "This server is not set up to accept tokens signed with that token's algorithm.",
    );
  }
  if (error instanceof errors.JWSSignatureVerificationFailed || error instanceof errors.JWKSNoMatchingKey) {
    return invalidCredential('The token is not signed by a key that this server trusts.');
  }
  return invalidCredential('The credential is not a known key or a well-formed token.');
}
