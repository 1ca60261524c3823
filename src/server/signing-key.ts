import { createPrivateKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from '../store/db/database.js';
import { keepSecret } from './data-folder.js';
import type { Settings } from './settings.js';

const SETTING = 'signing_key';
const REMEDY =
  'Set AUDITQL_SIGNING_KEY_FILE to the key that the database began with, or restore it from a backup.';

export function signingKeyFile(settings: Pick<Settings, 'signingKeyFile' | 'dataDir'>): string {
  return settings.signingKeyFile ?? join(settings.dataDir, 'signing-key.pem');
}

/**
 * Reads the key that signs checkpoints, making it for a new database. The database remembers its public half,
 * and any other key is refused: checkpoints and tokens must be good whichever gateway signed them.
 */
export async function loadSigningKey(file: string, db: Database): Promise<KeyObject> {
  const agreed = async (): Promise<string | undefined> =>
    (await db.prisma.setting.findUnique({ where: { name: SETTING } }))?.value;

  // In this order: a gateway that shares the folder writes the file before the row.
  if ((await agreed()) !== undefined && !existsSync(file)) {
    throw new Error(`This database already has a signing key, but there is no ${file}. ${REMEDY}`);
  }
  const key = parseKey(await keepSecret(file, newKey), file);
  const value = Buffer.from(key.export({ format: 'jwk' }).x ?? '', 'base64url').toString('base64');
  await db.prisma.setting.createMany({ data: [{ name: SETTING, value }], skipDuplicates: true });
  if ((await agreed()) !== value) {
    throw new Error(`${file} is not the signing key of this database. ${REMEDY}`);
  }
  return key;
}

function newKey(): string {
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
