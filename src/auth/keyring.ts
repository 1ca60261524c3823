import { createHmac, createSecretKey, hkdfSync, type KeyObject } from 'node:crypto';
import type { Logger } from 'pino';
import { AuditError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { shareNextRun } from '../share-runs.js';
import type { Database } from '../store/db/database.js';
import { readKeys, type StoredKey } from '../store/tables/signing-keys.js';

/** The private keys in this gateway's key file. The database says which of them signs. */
export interface Keyring {
  /** The public half of the database's first key, which origins are made from. */
  readonly origin: Uint8Array;
  /**
   * A keyed digest, as 32 hex digits, so that whoever has only the database cannot test a guess at the text. The
   * key comes from the first in the file, which a rotation leaves as it is.
   */
  digest(text: string): string;
  /** The one that signs comes first. It is the same array until the keys change. */
  all(): readonly [KeyObject, ...KeyObject[]];
  /** The private half of a key, by default of the one that signs. UNAVAILABLE if the file lacks it. */
  privateKey(publicKey?: string): Promise<KeyObject>;
  /** Those whose tokens are good: one that was handed over lasts as long as a token can. */
  tokenKeys(): KeyObject[];
  /** Reads the database again, and the file if it names a key that is not known. */
  refresh(): Promise<void>;
  close(): Promise<void>;
}

export type ReadKeyFile = () => Promise<[KeyObject, ...KeyObject[]]>;

/** Checkpoints change over at once. This bounds how long the tokens of a leaked key are taken. */
const REFRESH_MS = 10_000;

/** In base64. */
export function publicHalfOf(key: KeyObject): string {
  return Buffer.from(key.export({ format: 'jwk' }).x ?? '', 'base64url').toString('base64');
}

/** A secret for one purpose, which tells nothing of the signing key or of those for other purposes. */
export function deriveKey(signingKey: KeyObject, purpose: string, bytes = 32): KeyObject {
  const seed = signingKey.export({ format: 'der', type: 'pkcs8' });
  return createSecretKey(Buffer.from(hkdfSync('sha256', seed, '', purpose, bytes)));
}

/** The database must have a key, and the file its private half. */
export async function openKeyring(db: Database, readFile: ReadKeyFile, logger: Logger): Promise<Keyring> {
  let all = await readFile();
  const digestKey = deriveKey(all[0], 'auditql fingerprints');
  const held = new Map(all.map((key) => [publicHalfOf(key), key]));
  let stored: StoredKey[] = [];
  let reported: string | undefined;

  const refresh = shareNextRun(async () => {
    const found = await readKeys(db);
    const current = found.at(-1)?.publicKey;
    if (current === undefined) return;
    if (!held.has(current))
      for (const key of await readFile().catch(() => [])) held.set(publicHalfOf(key), key);
    const key = held.get(current);
    if (key !== all[0] || current !== stored.at(-1)?.publicKey) {
      all = [key ?? all[0], ...[...held.values()].filter((other) => other !== (key ?? all[0]))];
    }
    if (!key && reported !== current) {
      logger.error(
        { publicKey: (reported = current) },
        'The signing key was changed, and the key file lacks the new one',
      );
    }
    stored = found;
  });
  await refresh();
  const timer = setInterval(() => void refresh().catch(() => undefined), REFRESH_MS).unref();

  return {
    origin: Buffer.from(stored[0]!.publicKey, 'base64'),
    digest: (text) => createHmac('sha256', digestKey).update(text).digest('hex').slice(0, 32),
    all: () => all,
    refresh,
    async privateKey(publicKey) {
      const wanted = (): string => publicKey ?? stored.at(-1)!.publicKey;
      if (!held.has(wanted()) || wanted() !== stored.at(-1)!.publicKey) await refresh();
      const key = held.get(wanted());
      if (key) return key;
      const message =
        "The signing key was changed, and this gateway's key file does not have the new one yet.";
      throw new AuditError('UNAVAILABLE', message, { reason: 'SIGNING_KEY_MISSING' });
    },
    tokenKeys() {
      const ended = stored.findLastIndex(
        ({ handedOver, since }) => !handedOver || since + LIMITS.tokenSeconds * 1000 < db.clock.now(),
      );
      return stored
        .slice(ended)
        .flatMap(({ publicKey }) => held.get(publicKey) ?? [])
        .reverse();
    },
    close: async () => clearInterval(timer),
  };
}
