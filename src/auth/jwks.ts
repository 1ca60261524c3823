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
/** While there are no keys at all, the least time between two fetches. */
const COOLDOWN_MS = 1000;
/**
 * A key that the provider has withdrawn is forgotten within this time. It is also the least time between two
 * fetches for unknown keys, whatever callers send.
 */
const MAX_AGE_MS = 5 * 60_000;
/** While the provider does not answer, its last keys stay good for this long, and it is asked this often. */
const OUTAGE = { keepMs: 24 * 60 * 60_000, retryMs: 30_000 };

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
  let soughtAt = -Infinity;
  let failure: Error | undefined;
  const since = (time: number): number => performance.now() - time;

  async function fetchKeys(): Promise<void> {
    await sleep(Math.max(0, triedAt + COOLDOWN_MS - performance.now()));
    triedAt = performance.now();
    try {
      await keySet.reload();
      [fetchedAt, failure] = [triedAt, undefined];
    } catch (err) {
      logger.warn({ err }, "The identity provider's keys could not be fetched");
      failure = cannotCheck("the identity provider's key server", err);
    }
  }

  const refresh = shareCurrentRun(fetchKeys);
  const seekUnknownKey = shareCurrentRun(async () => {
    if (since(soughtAt) < (failure ? OUTAGE.retryMs : MAX_AGE_MS)) return;
    soughtAt = performance.now();
    await refresh();
  });

  async function keepFresh(): Promise<void> {
    if (since(fetchedAt) < MAX_AGE_MS) return;
    if (!failure || since(fetchedAt) >= OUTAGE.keepMs) await refresh();
    else if (since(triedAt) >= OUTAGE.retryMs) void refresh();
    if (since(fetchedAt) >= OUTAGE.keepMs) throw failure!;
  }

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
    const askedAt = performance.now();
    await keepFresh();
    try {
      return await verify(token);
    } catch (error) {
      if (!mayBeNewKey(error) || fetchedAt >= askedAt) throw error;
    }
    await seekUnknownKey();
    return verify(token).catch((error: unknown) => Promise.reject(failure ?? error));
  };
}

/** Some providers change a key without changing its name, or give it none. */
function mayBeNewKey(error: unknown): boolean {
  return error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWSSignatureVerificationFailed;
}
