import { timingSafeEqual } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { AuditError } from '../errors.js';
import type { Database } from '../store/db/database.js';
import { createKeyVerifier, isApiKey } from './api-keys.js';
import { type Caller, serverCaller } from './caller.js';
import { createJwtVerifier, type JwtSettings } from './jwt.js';
import { createKeyMonitor, type KeyMonitor } from './key-monitor.js';
import type { Keyring } from './keyring.js';
import { createRechecks, type Rechecks } from './rechecks.js';
import { expired, invalidCredential, missingCredential, revokedKey } from './refusals.js';
import { createTokens, type Tokens } from './tokens.js';

const BEARER = /^Bearer +(\S+) *$/i;
const MAX_HEADER_LENGTH = 16 * 1024;
const ADMIN_ID_PREFIX = 'admin:';
/** Past this, `setTimeout` fires at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export interface AuthOptions {
  readonly db: Database;
  readonly adminKey: string;
  readonly keyring: Keyring;
  readonly jwt?: JwtSettings;
  readonly logger: Logger;
  /** How often a credential that is being watched is read again. */
  readonly recheckMs: number;
}

export interface Auth {
  /** Takes an Authorization header. Rejects with UNAUTHENTICATED, or with UNAVAILABLE when it cannot tell. */
  authenticate(header: string | null | undefined): Promise<Caller>;
  /** For a caller who was authenticated earlier: rejects in the same way unless the credential still holds. */
  confirm(caller: Caller): Promise<void>;
  /** Tells `watch` how to ask again about a caller whom something other than `authenticate` named. */
  readonly setSource: Rechecks['setSource'];
  /** Calls `end` once, when the credential expires or is withdrawn. Returns a way to stop watching. */
  watch(caller: Caller, end: (error: AuditError) => void): () => void;
  /** Names the admin key, and changes with it. */
  readonly adminKeyId: string;
  readonly tokens: Pick<Tokens, 'sign'>;
  readonly keys: Pick<KeyMonitor, 'revoked' | 'confirmAfter' | 'flush'>;
  close(): Promise<void>;
}

export function createAuth({ db, adminKey, keyring, jwt = {}, logger, recheckMs }: AuthOptions): Auth {
  const tokens = createTokens(keyring);
  const verifyJwt = createJwtVerifier(jwt, tokens, logger);
  const verifyKey = createKeyVerifier(db);
  const keys = createKeyMonitor(db, logger);
  const rechecks = createRechecks(recheckMs);
  // Only the reading of a credential is cached. Its expiry and its key are checked at each use.
  const callers = new LRUCache<string, Caller>({
    max: 20_000,
    maxSize: 8_000_000,
    sizeCalculation: (_caller, header) => header.length,
    ttl: 60_000,
    ttlResolution: 1000,
  });

  let cachedUnder = keyring.all();

  const adminPrint = keyring.digest(adminKey);
  // The id changes with the key, so changing the key ends the tokens that it minted.
  const adminKeyId = ADMIN_ID_PREFIX + adminPrint;
  const admin = serverCaller('admin', adminKeyId);

  async function identify(header: string): Promise<Caller> {
    const credential = header.length <= MAX_HEADER_LENGTH ? BEARER.exec(header)?.[1] : undefined;
    if (!credential)
      throw invalidCredential('A credential is sent as "Bearer", a space, and a key or token.');
    if (timingSafeEqual(Buffer.from(keyring.digest(credential)), Buffer.from(adminPrint))) return admin;
    if (isApiKey(credential)) return verifyKey(credential);
    const caller = await verifyJwt(credential);
    // The key that signed it may be withdrawn.
    rechecks.setSource(caller, () => verifyJwt(credential));
    return caller;
  }

  /** The admin key is a setting, and an outside JWT has no key, so neither is in the database. */
  function storedKeyOf({ keyId }: Caller): string | null {
    return keyId === adminKeyId ? null : keyId;
  }

  async function authenticate(header: string | null | undefined): Promise<Caller> {
    if (!header) throw missingCredential();
    // A change of signing key may have ended some tokens.
    if (cachedUnder !== keyring.all()) callers.clear();
    cachedUnder = keyring.all();
    let caller = callers.get(header);
    if (!caller) callers.set(header, (caller = await identify(header)));
    const confirming = confirm(caller);
    if (confirming) await confirming;
    return caller;
  }

  /** Gives a promise only when the database must be asked. */
  function confirm(caller: Caller): Promise<void> | undefined {
    if (caller.expiresAt !== null && caller.expiresAt <= Date.now()) throw expired(caller.kind);
    const keyId = storedKeyOf(caller);
    if (keyId?.startsWith(ADMIN_ID_PREFIX)) throw revokedKey();
    return keyId === null ? undefined : keys.use(keyId);
  }

  function watch(caller: Caller, end: (error: AuditError) => void): () => void {
    const keyId = storedKeyOf(caller);
    const unwatchKey = keyId === null ? undefined : keys.watch(keyId, () => finish(revokedKey()));
    const unwatchSource = rechecks.watch(caller, finish);
    let timer: NodeJS.Timeout | undefined;
    if (caller.expiresAt !== null) awaitExpiry(caller.expiresAt);

    function awaitExpiry(at: number): void {
      const wake = () => (Date.now() < at ? awaitExpiry(at) : finish(expired(caller.kind)));
      timer = setTimeout(wake, Math.min(Math.max(at - Date.now(), 0), MAX_TIMER_MS)).unref();
    }
    function stop(): void {
      clearTimeout(timer);
      unwatchKey?.();
      unwatchSource();
    }
    function finish(error: AuditError): void {
      stop();
      end(error);
    }
    return stop;
  }

  return {
    authenticate,
    confirm: async (caller) => confirm(caller),
    setSource: rechecks.setSource,
    watch,
    adminKeyId,
    tokens,
    keys,
    close: keys.close,
  };
}
