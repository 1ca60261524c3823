import { createPrivateKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { type Keyring, openKeyring, publicHalfOf } from '../auth/keyring.js';
import type { Database } from '../store/db/database.js';
import { insertFirstKey, readKeys } from '../store/tables/signing-keys.js';
import { keepSecret } from './data-folder.js';
import type { Settings } from './settings.js';

const REMEDY =
  'Set AUDITQL_SIGNING_KEY_FILE to a file that holds its present key, or restore that from a backup. ' +
  'If the key is lost, `auditql rotate-key --lost` is the way on.';
const PEM = /-----BEGIN [A-Z ]+-----[^-]+-----END [A-Z ]+-----/g;

export function signingKeyFile(settings: Pick<Settings, 'signingKeyFile' | 'dataDir'>): string {
  return settings.signingKeyFile ?? join(settings.dataDir, 'signing-key.pem');
}

/**
 * Reads the keys that sign checkpoints, making the first for a new database. The database remembers their public
 * halves, and a file without the present one is refused: checkpoints and tokens must be good whichever gateway
 * signed them.
 */
export async function loadKeyring(file: string, db: Database, logger: Logger): Promise<Keyring> {
  // In this order: a gateway that shares the folder writes the file before the row.
  if ((await readKeys(db)).length > 0 && !existsSync(file)) {
    throw new Error(`This database already has a signing key, but there is no ${file}. ${REMEDY}`);
  }
  await keepSecret(file, newKey);
  await insertFirstKey(db, publicHalfOf((await readKeyFile(file)).at(-1)!));
  await requireKeyIn(file, (await readKeys(db)).at(-1)!.publicKey);
  return openKeyring(db, () => readKeyFile(file), logger);
}

export async function requireKeyIn(file: string, publicKey: string): Promise<KeyObject> {
  const key = (await readKeyFile(file)).find((each) => publicHalfOf(each) === publicKey);
  if (!key) throw new Error(`${file} is not the signing key of this database. ${REMEDY}`);
  return key;
}

/** Oldest first: a rotation adds to the file. */
export async function readKeyFile(file: string): Promise<[KeyObject, ...KeyObject[]]> {
  const [first = '', ...later] = (await readFile(file, 'utf8')).match(PEM) ?? [];
  const isPrivate = (pem: string): boolean => pem.includes('PRIVATE KEY');
  return [parseKey(first, file), ...later.filter(isPrivate).map((pem) => parseKey(pem, file))];
}

export function newKey(): string {
  return generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
}

function parseKey(pem: string, file: string): KeyObject {
  const problem = `${file} must hold an Ed25519 private key, as "openssl genpkey -algorithm ed25519" writes one.`;
  let key: KeyObject;
  try {
    key = createPrivateKey(pem);
  } catch (cause) {
    throw new Error(problem, { cause });
  }
  if (key.asymmetricKeyType !== 'ed25519') throw new Error(problem);
  return key;
}
