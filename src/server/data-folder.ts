import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { link, mkdir, open, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Logger } from 'pino';
import { ADMIN_KEY_FILE } from '../names.js';
import { openEmbedded, type Embedded } from '../store/embedded/index.js';

/**
 * Returns the text of a secret file, which is made first if it is missing. Of several processes that start
 * at once, one makes it and all read the same whole text.
 */
export async function keepSecret(file: string, make: () => string = randomSecret): Promise<string> {
  if (!existsSync(file)) {
    await mkdir(dirname(file), { recursive: true, mode: 0o700 });
    const draft = `${file}.draft-${randomBytes(6).toString('hex')}`;
    try {
      await flush(draft, 'wx', `${make().trim()}\n`);
      // Unlike a rename, a link never replaces what another process has just put there.
      await link(draft, file);
      if (process.platform !== 'win32') await flush(dirname(file), 'r');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    } finally {
      await rm(draft, { force: true });
    }
  }
  const secret = (await readFile(file, 'utf8')).trim();
  if (secret === '') throw new Error(`${file} is empty. Put its secret back, or remove it to have one made.`);
  return secret;
}

export function adminKeyFile(dataDir: string): string {
  return join(dataDir, ADMIN_KEY_FILE);
}

export function embeddedFolder(dataDir: string): string {
  return join(dataDir, 'postgres');
}

export async function embeddedPassword(dataDir: string): Promise<string> {
  const file = join(dataDir, 'postgres-password');
  if (existsSync(embeddedFolder(dataDir)) && !existsSync(file)) {
    throw new Error(`The embedded database's password is missing. Put ${file} back, or restore a backup.`);
  }
  return keepSecret(file);
}

/** The database that the settings name: the operator's, or else the embedded one, started if need be. */
export async function reachDatabase(
  { databaseUrl, dataDir }: { readonly databaseUrl?: string | undefined; readonly dataDir: string },
  logger: Logger,
): Promise<Embedded> {
  if (databaseUrl !== undefined) return { url: databaseUrl, owned: true, close: async () => {} };
  return openEmbedded({ folder: embeddedFolder(dataDir), password: await embeddedPassword(dataDir), logger });
}

function randomSecret(): string {
  return randomBytes(32).toString('hex');
}

/** Writes `text` if there is any, and waits until the file or folder is on disk. */
async function flush(path: string, flags: string, text?: string): Promise<void> {
  const handle = await open(path, flags, 0o600);
  try {
    if (text !== undefined) await handle.writeFile(text);
    await handle.sync();
  } finally {
    await handle.close();
  }
}
