import { createPrivateKey, type KeyObject } from 'node:crypto';
import { existsSync } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { changeKey, type ChangedKey } from '../audit/proofs/rotation.js';
import { publicHalfOf } from '../auth/keyring.js';
import { openDatabase, type Database } from '../store/db/database.js';
import { isMigrated, migrate } from '../store/db/migrate.js';
import { readKeys } from '../store/tables/signing-keys.js';
import { embeddedFolder, keepSecret, withDatabase } from './data-folder.js';
import { createLogger } from './logging.js';
import { readSettings, type Environment, type SettingOptions } from './settings.js';
import { newKey, readKeyFile, requireKeyIn, signingKeyFile } from './signing-key.js';

export interface Rotated extends ChangedKey {
  readonly file: string;
  /** False if the file already held the new key. */
  readonly made: boolean;
}

/** Changes the signing key, whether or not gateways are running. With `lost`, the old key signs nothing. */
export async function rotateKey(
  { lost = false, ...options }: SettingOptions & { readonly lost?: boolean },
  env: Environment = process.env,
): Promise<Rotated> {
  const settings = readSettings(options, env);
  const file = signingKeyFile(settings);
  const logger = createLogger(settings);
  if (!settings.databaseUrl && !existsSync(embeddedFolder(settings.dataDir))) {
    throw new Error(
      `There is no ${embeddedFolder(settings.dataDir)}. Use the server's --data-dir and environment.`,
    );
  }
  if (!lost && !existsSync(file)) {
    throw new Error(
      `There is no ${file}. Use the server's --data-dir and environment, or --lost if the key is gone.`,
    );
  }

  async function rotate(db: Database): Promise<Rotated> {
    const known = (await readKeys(db)).map(({ publicKey }) => publicKey);
    if (known.length === 0)
      throw new Error('This database has no signing key yet. `auditql serve` makes one.');
    const from = lost ? undefined : await requireKeyIn(file, known.at(-1)!);
    // The file has the key before the database names it, so a crash in between leaves a key for the next attempt.
    const last = existsSync(file) ? (await readKeyFile(file)).at(-1) : undefined;
    const unused = last && !known.includes(publicHalfOf(last)) ? last : undefined;
    const to = unused ?? (await addKey(file));
    return { ...(await changeKey(db, logger, { known, from, to })), file, made: !unused };
  }

  return withDatabase(settings, logger, async (url) => {
    if (!(await isMigrated(url))) throw new Error('This database holds no audit log. Check DATABASE_URL.');
    await migrate(url);
    const db = openDatabase({ url, logger });
    return rotate(db).finally(db.close);
  });
}

/** Appending keeps the file's owner and permissions, which a new file put in its place would not. */
async function addKey(file: string): Promise<KeyObject> {
  if (!existsSync(file)) return createPrivateKey(await keepSecret(file, newKey));
  const pem = newKey();
  await appendFile(file, `\n${pem}`, { flush: true }).catch((cause: NodeJS.ErrnoException) => {
    const remedy = 'Add the output of "openssl genpkey -algorithm ed25519" to its end, and run this again.';
    throw new Error(`Cannot add a key to ${file} (${cause.code}). ${remedy}`, { cause });
  });
  return createPrivateKey(pem);
}
