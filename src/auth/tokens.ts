import type { KeyObject } from 'node:crypto';
import { errors, jwtVerify, SignJWT } from 'jose';
import { AuditError } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Caller } from './caller.js';
import { deriveKey, type Keyring } from './keyring.js';

/** The `typ` header of the tokens that we mint. */
export const TOKEN_TYPE = 'auditql+jwt';

/** Node refuses a request whose headers pass 16 KiB, so a longer token could never be used. */
const MAX_TOKEN_BYTES = 12 * 1024;

/** What a token allows. */
export type Grant = Pick<Caller, 'subject' | 'scopes' | 'logs' | 'restriction' | 'grantedAt' | 'issuedAt'>;

interface Claims extends Omit<Grant, 'subject' | 'grantedAt' | 'issuedAt'> {
  readonly iat?: number;
  /** Only a token that names logs has this. */
  readonly grantedAt?: number | undefined;
  readonly sub: string;
  readonly exp: number;
  readonly key: string;
}

export interface Tokens {
  sign(grant: Grant, keyId: string, expiresAt: number): Promise<string>;
  verify(token: string): Promise<Caller>;
}

/** Every gateway that shares the signing key accepts the same tokens, and the database cannot forge one. */
export function createTokens(keyring: Keyring): Tokens {
  const tokenKeys = new WeakMap<KeyObject, KeyObject>();

  function tokenKeyOf(signingKey: KeyObject): KeyObject {
    if (!tokenKeys.has(signingKey)) tokenKeys.set(signingKey, deriveKey(signingKey, 'auditql tokens'));
    return tokenKeys.get(signingKey)!;
  }

  /** Undefined if none of the keys signed it. */
  async function claimsOf(token: string): Promise<Claims | undefined> {
    for (const key of keyring.tokenKeys()) {
      try {
        return (await jwtVerify<Claims>(token, tokenKeyOf(key), { algorithms: ['HS256'], typ: TOKEN_TYPE }))
          .payload;
      } catch (error) {
        if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw error;
      }
    }
    return undefined;
  }

  return {
    async sign({ subject, scopes, logs, restriction, grantedAt, issuedAt = 0 }, keyId, expiresAt) {
      const claims = {
        sub: subject,
        iat: issuedAt / 1000,
        exp: expiresAt / 1000,
        key: keyId,
        scopes,
        logs,
        restriction,
      };
      const token = await new SignJWT({ ...claims, ...(logs && { grantedAt }) })
        .setProtectedHeader({ alg: 'HS256', typ: TOKEN_TYPE })
        .sign(tokenKeyOf(await keyring.privateKey()));
      if (token.length > MAX_TOKEN_BYTES) {
        throw new AuditError(
          'LIMIT_EXCEEDED',
          `The token would be ${token.length} bytes, and an HTTP header has room for ${MAX_TOKEN_BYTES}. ` +
            'Restrict it by fewer or shorter values.',
        );
      }
      return token;
    },

    async verify(token) {
      // Another gateway may have heard of a new signing key first.
      const payload =
        (await claimsOf(token)) ??
        (await keyring.refresh().then(
          () => claimsOf(token),
          () => undefined,
        ));
      if (!payload) throw new errors.JWSSignatureVerificationFailed();
      const { sub, iat = 0, exp, key, scopes, logs, restriction } = payload;
      const expiresAt = Math.round(exp * 1000);
      const { grantedAt = expiresAt - LIMITS.tokenSeconds * 1000 } = payload;
      return {
        kind: 'token',
        subject: sub,
        scopes,
        logs,
        restriction,
        keyId: key,
        grantedAt,
        issuedAt: iat * 1000,
        expiresAt,
      };
    },
  };
}
