import { createHash, randomBytes } from 'node:crypto';
import DataLoader from 'dataloader';
import { findKeysByHash, type StoredKey } from '../store/tables/api-keys.js';
import type { Database } from '../store/db/database.js';
import { isUnavailable } from '../store/db/errors.js';
import type { Caller, Scope } from './caller.js';
import { cannotCheck, invalidCredential, revokedKey } from './refusals.js';

/** A fixed start lets secret scanners recognise a key that has leaked. */
const PREFIX = 'aqk_';
const API_KEY = new RegExp(`^${PREFIX}[\\w-]{43}$`);

export function newSecret(): string {
  return PREFIX + randomBytes(32).toString('base64url');
}

export function isApiKey(credential: string): boolean {
  return API_KEY.test(credential);
}

/** A secret is 256 random bits, so a slow hash would add nothing. */
export function hashSecret(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

function callerOfKey(key: StoredKey): Caller {
  return {
    kind: 'key',
    subject: `key:${key.id}`,
    scopes: key.scopes as Scope[],
    logs: key.logs,
    restriction: key.restriction,
    keyId: key.id,
    grantedAt: key.createdAt.getTime(),
    issuedAt: key.createdAt.getTime(),
    expiresAt: key.expiresAt?.getTime() ?? null,
  };
}

export function createKeyVerifier(db: Database): (secret: string) => Promise<Caller> {
  const byHash = new DataLoader(
    async (hashes: readonly string[]) => {
      const found = new Map((await findKeysByHash(db, hashes)).map((key) => [key.secretHash, key]));
      return hashes.map((hash) => found.get(hash));
    },
    { cache: false, maxBatchSize: 1000, batchScheduleFn: setImmediate },
  );

  return async (secret) => {
    const key = await byHash.load(hashSecret(secret)).catch((error: unknown) => {
      throw isUnavailable(error) ? cannotCheck('the database', error) : error;
    });
    if (!key) throw invalidCredential('The API key is not known.');
    if (key.revokedAt) throw revokedKey();
    return callerOfKey(key);
  };
}
