import { createCipheriv, createDecipheriv, type KeyObject, randomBytes } from 'node:crypto';
import { deriveKey, type Keyring } from '../../auth/keyring.js';
import type { StoredForwarder } from '../../store/tables/forwarders.js';

export interface Secrets {
  /** The receiver's own credential. */
  readonly token?: string | undefined;
  /** More headers for each request, by their names in lower case. */
  readonly headers?: Readonly<Record<string, string>> | undefined;
  /** The whole URL, where that is itself the credential. Only its origin is then stored in the clear. */
  readonly url?: string | undefined;
  /** Signs webhooks. */
  readonly secret?: string | undefined;
  /** Signs them too, until a time in milliseconds since 1970. */
  readonly previous?: { readonly secret: string; readonly until: number } | undefined;
}

type Owner = Pick<StoredForwarder, 'id' | 'url'>;
type Encrypted = Pick<StoredForwarder, 'secrets' | 'secretsKeyId'>;

/** A ciphertext opens only for its own forwarder and URL, so editing the table cannot redirect a token. */
export interface SecretCipher {
  encrypt(owner: Owner, secrets: Secrets): Encrypted;
  /** Undefined if it was encrypted with another key, or was altered. */
  decrypt(stored: Owner & Encrypted): Secrets | undefined;
}

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/**
 * Encrypts with a key derived from the one that now signs, so that a secret which is set after a leak is safe
 * from it. Decrypts with one from any key of the keyring.
 */
export function createSecretCipher(keyring: Pick<Keyring, 'all'>): SecretCipher {
  const derived = new WeakMap<KeyObject, { id: string; key: KeyObject }>();
  function keyOf(signingKey: KeyObject): { id: string; key: KeyObject } {
    if (!derived.has(signingKey)) {
      const id = deriveKey(signingKey, 'auditql forwarder key id', 8).export().toString('hex');
      derived.set(signingKey, { id, key: deriveKey(signingKey, 'auditql forwarder secrets') });
    }
    return derived.get(signingKey)!;
  }
  const contextOf = ({ id, url }: Owner): Buffer => Buffer.from(`${id} ${url}`);

  return {
    encrypt(owner, secrets) {
      const { id, key } = keyOf(keyring.all()[0]);
      const nonce = randomBytes(NONCE_BYTES);
      const cipher = createCipheriv(CIPHER, key, nonce).setAAD(contextOf(owner));
      const parts = [nonce, cipher.update(JSON.stringify(secrets)), cipher.final(), cipher.getAuthTag()];
      return { secrets: Buffer.concat(parts).toString('base64'), secretsKeyId: id };
    },

    decrypt(stored) {
      const key = keyring
        .all()
        .map(keyOf)
        .find(({ id }) => id === stored.secretsKeyId)?.key;
      if (!key) return undefined;
      const bytes = Buffer.from(stored.secrets, 'base64');
      try {
        const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, NONCE_BYTES), {
          authTagLength: TAG_BYTES,
        });
        decipher.setAAD(contextOf(stored)).setAuthTag(bytes.subarray(-TAG_BYTES));
        const plain = [decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()];
        return JSON.parse(Buffer.concat(plain).toString()) as Secrets;
      } catch {
        return undefined;
      }
    },
  };
}
