import { setTimeout as sleep } from 'node:timers/promises';
import {
  createRemoteJWKSet,
  decodeProtectedHeader,
  errors,
  jwtVerify,
  type JWTPayload,
  type JWTVerifyOptions,
} from 'jose';
import type { Logger } from 'pino';
import { cannotCheck } from './refusals.js';
import { shareCurrentRun } from '../share-runs.js';

const ALGORITHMS = 'RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA Ed25519'.split(' ');
/** The least time between two fetches for unknown keys, whatever callers send. */
const COOLDOWN_MS = 1000;
/** A key that the provider has withdrawn is forgotten within this time. */
const MAX_AGE_MS = 5 * 60_000;

export function createJwksVerifier(
  url: string,
  checks: JWTVerifyOptions,
  logger: Logger,
): (token: string) => Promise<JWTPayload> {
  const options = { ...checks, algorithms: ALGORITHMS };
  // `refresh` does all the fetching, so that an outage is never mistaken for a bad token.
  const keySet = createRemoteJWKSet(new URL(url), { cooldownDuration: Infinity, cacheMaxAge: Infinity });
  let triedAt = -Infinity;
  let fetchedAt = -Infinity;

  /** Waits out the cooldown instead of refusing, so the first token of a new key is accepted. */
  async function fetchKeys(): Promise<void> {
    await sleep(Math.max(0, triedAt + COOLDOWN_MS - performance.now()));
    triedAt = performance.now();
    try {
      await keySet.reload();
      fetchedAt = triedAt;
    } catch (err) {
      logger.warn({ err }, "The identity provider's keys could not be fetched");
      throw cannotCheck("the identity provider's key server", err);
    }
  }

  const refresh = shareCurrentRun(fetchKeys);

  async function verify(token: string): Promise<JWTPayload> {
    try {
      return (await jwtVerify(token, keySet, options)).payload;
    } catch (error) {
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      // The token names no key, and the provider has several.
      for await (const key of error) {
        try {
          return (await jwtVerify(token, key, options)).payload;
        } catch (failure) {
          if (!mayBeNewKey(failure)) throw failure;
        }
      }
      throw new errors.JWSSignatureVerificationFailed();
    }
  }

  return async (token) => {
    if (!ALGORITHMS.includes(decodeProtectedHeader(token).alg ?? '')) throw new errors.JOSEAlgNotAllowed();
    if (performance.now() - fetchedAt < MAX_AGE_MS) {
      try {
        return await verify(token);
      } catch (error) {
        if (!mayBeNewKey(error)) throw error;
      }
    }
    await refresh();
    return verify(token);
  };
}

/** Some providers change a key without changing its name, or give it none. */
function mayBeNewKey(error: unknown): boolean {
  return error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWSSignatureVerificationFailed;
}
