import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { link, mkdir, open, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Logger } from 'pino';
import { ADMIN_KEY_FILE } from '../names.js';
import { openEmbedded, type Embedded } from '../store/embedded/index.js';

const WRITE_FAULTS: Readonly<Record<string, string>> = {
  EACCES: 'this user has no permission',
  EPERM: 'this user has no permission',
  EROFS: 'its file system is read-only',
  ENOSPC: 'its disk is full',
  EDQUOT: "this user's quota is used up",
  ENOTDIR: 'a part of its path is a file',
  EEXIST: 'it is a file',
};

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

/**
 * Makes the data folder if need be, and refuses one that would fail at the first checkpoint. It writes a real
 * file, because permissions say nothing of a read-only mount or a full disk.
 */
export async function requireWritable(dataDir: string): Promise<void> {
  const checkpoints = join(dataDir, 'checkpoints');
  let folder = dataDir;
  try {
    await mkdir(dataDir, { recursive: true, mode: 0o700 });
    await tryWriting(dataDir, 'x');
    folder = checkpoints;
    if (!existsSync(checkpoints)) return;
    // A run as root leaves folders in here that are closed to the service's own user.
    const logs = (await readdir(checkpoints, { withFileTypes: true })).filter((entry) => entry.isDirectory());
    for (folder of [checkpoints, ...logs.map(({ name }) => join(checkpoints, name))]) {
      // Another gateway may be moving it.
      await tryWriting(folder, '').catch((error: unknown) => existsSync(folder) && Promise.reject(error));
    }
  } catch (cause) {
    const { code = '' } = cause as NodeJS.ErrnoException;
    throw new Error(
      `Cannot write to ${folder === dataDir ? '' : `${folder}, in `}the data folder ${dataDir}: ` +
        `${WRITE_FAULTS[code] ?? code}. Mend that, or name another with --data-dir or AUDITQL_DATA_DIR.`,
      { cause },
    );
  }
}

async function tryWriting(folder: string, text: string): Promise<void> {
  const file = join(folder, `.probe-${randomBytes(6).toString('hex')}`);
  await writeFile(file, text, { flag: 'wx' }).finally(() => rm(file, { force: true }));
}

/**
 * The database that the settings name: the operator's, or else the embedded one, started if need be. Either way
 * the data folder must be writable.
 */
export async function reachDatabase(
  { databaseUrl, dataDir }: { readonly databaseUrl?: string | undefined; readonly dataDir: string },
  logger: Logger,
): Promise<Embedded> {
  await requireWritable(dataDir);
  if (databaseUrl !== undefined) return { url: databaseUrl, owned: true, close: async () => {} };
  return openEmbedded({ folder: embeddedFolder(dataDir), password: await embeddedPassword(dataDir), logger });
}

/** For a command beside the server. With the operator's database it leaves the data folder alone. */
export async function withDatabase<T>(
  settings: Parameters<typeof reachDatabase>[0],
  logger: Logger,
  work: (url: string) => Promise<T>,
): Promise<T> {
  if (settings.databaseUrl) return work(settings.databaseUrl);
  const database = await reachDatabase(settings, logger);
  return work(database.url).finally(database.close);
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
