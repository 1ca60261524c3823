import { createSecretKey } from 'node:crypto';
import { decodeProtectedHeader, errors, jwtVerify } from 'jose';
import type { Logger } from 'pino';
import { AuditError, quote } from '../errors.js';
import type { Caller } from './caller.js';
import { callerOfClaims } from './claims.js';
import { createJwksVerifier } from './jwks.js';
import { expiredToken, invalidCredential } from './refusals.js';
import { TOKEN_TYPE, type Tokens } from './tokens.js';

export interface JwtSettings {
  readonly secret?: string;
  readonly jwksUrl?: string;
  /** With a JWKS URL these two bind the provider's tokens. Without one, they bind the app's own. */
  readonly issuer?: string;
  readonly audience?: string;
  /** From a field to the claim that holds its value. */
  readonly restrict?: Readonly<Record<string, string>>;
}

/** Verifies any JWT: one of ours, the app's, or the identity provider's. Each has its own keys. */
export function createJwtVerifier(
  { secret, jwksUrl, issuer, audience, restrict = {} }: JwtSettings,
  tokens: Tokens,
  logger: Logger,
): (token: string) => Promise<Caller> {
  if (jwksUrl && !(issuer && audience)) throw new Error('A JWKS URL needs an issuer and an audience.');
  const fromProvider =
    jwksUrl && issuer && audience && createJwksVerifier({ url: jwksUrl, issuer, audience }, logger);
  const appKey = secret && createSecretKey(secret, 'utf8');
  const appOptions = { algorithms: ['HS256'], ...(!jwksUrl && { issuer, audience }) };

  async function verify(token: string): Promise<Caller> {
    const { typ, alg } = decodeProtectedHeader(token);
    if (typ === TOKEN_TYPE) return tokens.verify(token);
    if (alg === 'HS256' && appKey) {
      return callerOfClaims((await jwtVerify(token, appKey, appOptions)).payload, restrict);
    }
    if (fromProvider) return callerOfClaims(await fromProvider(token), restrict);
    throw new errors.JOSEAlgNotAllowed();
  }

  return (token) => verify(token).catch((error: unknown) => Promise.reject(explain(error)));
}

function explain(error: unknown): AuditError {
  if (error instanceof AuditError) return error;
  if (error instanceof errors.JWTExpired) return expiredToken();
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
