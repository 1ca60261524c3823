import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { dumpDatabase, type Dump } from '../store/backup/dump.js';
import { openDatabase } from '../store/db/database.js';
import { isMigrated } from '../store/db/migrate.js';
import { restoreDatabase } from '../store/backup/restore.js';
import { removalsFolder } from '../store/removal/remembered.js';
import { readCurrentKey } from '../store/tables/signing-keys.js';
import { adminKeyFile, embeddedFolder, keepSecret, requireWritable, withDatabase } from './data-folder.js';
import { createLogger } from './logging.js';
import { readSettings, type SettingOptions, type Settings } from './settings.js';
import { readKeyFile, requireKeyIn, signingKeyFile } from './signing-key.js';

/** It is written last, so a folder that has it is whole. */
const MANIFEST = 'manifest.json';
const FORMAT = 1;

const table = z.object({ name: z.string().regex(/^\w+$/), columns: z.array(z.string()), rows: z.int() });
const manifest = z.object({
  format: z.literal(FORMAT),
  createdAt: z.string(),
  migrations: z.array(z.string()),
  controlTables: z.array(table),
  logs: z.array(z.object({ name: z.string(), expected: z.int(), events: table })),
  sequences: z.record(z.string(), z.string().regex(/^\d+$/)).optional(),
});

/** Copies the database and the keys into a new folder, whether or not a server is running on them. */
export async function backUp(folder: string, options: SettingOptions): Promise<Dump> {
  const settings = readSettings(options, process.env);
  const keyFile = signingKeyFile(settings);
  for (const path of settings.databaseUrl ? [keyFile] : [embeddedFolder(settings.dataDir), keyFile]) {
    if (!existsSync(path))
      throw new Error(`There is no ${path}. Use the server's --data-dir and environment.`);
  }
  await mkdir(folder, { recursive: true, mode: 0o700 });
  if ((await readdir(folder)).length > 0) throw new Error(`${folder} is not empty. Name a new folder.`);

  const dump = await withDatabase(settings, createLogger(settings), async (url) => {
    await requireOwnKey(url, keyFile, settings);
    return dumpDatabase(url, folder);
  });
  await copySecret(keyFile, signingKeyFile({ dataDir: folder }));
  if (!settings.adminKey) await copySecret(adminKeyFile(settings.dataDir), adminKeyFile(folder));
  const text = JSON.stringify({ format: FORMAT, createdAt: new Date(), ...dump }, null, 2);
  await keepSecret(join(folder, MANIFEST), () => text);

  const short = dump.logs.find(({ expected, events }) => events.rows !== expected);
  if (short) {
    throw new Error(
      `The backup was written, but has ${short.events.rows} of the ${short.expected} events of the log ` +
        `"${short.name}". Back up again. If they are still missing, run "auditql verify".`,
    );
  }
  return dump;
}

export interface Restored extends Dump {
  readonly createdAt: string;
  /** Whether the data folder knows what was revoked, erased or deleted after the backup. */
  readonly remembers: boolean;
}

/** Loads a backup into an empty database, and puts its keys where the settings expect them. */
export async function restore(folder: string, options: SettingOptions): Promise<Restored> {
  const settings = readSettings(options, process.env);
  const dump = await readManifest(join(folder, MANIFEST));
  const savedKey = signingKeyFile({ dataDir: folder });
  const keyFile = signingKeyFile(settings);
  const saved = await readKeyFile(savedKey);
  // A file that has gained keys since the backup still serves it.
  const present = existsSync(keyFile) ? await readKeyFile(keyFile).catch(() => []) : saved;
  if (!saved.every((key) => present.some((other) => other.equals(key)))) {
    throw new Error(`${keyFile} is another signing key, and nothing was changed. Name a new --data-dir.`);
  }

  // A folder that has the signing key, or remembers a removal, was in use before.
  const remembers = [signingKeyFile({ dataDir: settings.dataDir }), removalsFolder(settings.dataDir)].some(
    existsSync,
  );
  await requireWritable(settings.dataDir);
  await withDatabase(settings, createLogger(settings), (url) => restoreDatabase(url, folder, dump, settings));
  await copySecret(savedKey, keyFile);
  await copySecret(adminKeyFile(folder), adminKeyFile(settings.dataDir));
  return { ...dump, remembers };
}

/** A backup with another database's key would fail only when it was needed. */
async function requireOwnKey(url: string, keyFile: string, settings: Settings): Promise<void> {
  if (!(await isMigrated(url))) throw new Error('This database holds no audit log. Check DATABASE_URL.');
  const db = openDatabase({ url, logger: createLogger(settings) });
  const current = await readCurrentKey(db).finally(db.close);
  if (current) await requireKeyIn(keyFile, current);
}

/** Never replaces a file. */
async function copySecret(from: string, to: string): Promise<void> {
  if (!existsSync(from)) return;
  const secret = await readFile(from, 'utf8');
  await keepSecret(to, () => secret);
}

async function readManifest(file: string): Promise<Omit<Restored, 'remembers'>> {
  if (!existsSync(file))
    throw new Error(`There is no ${file}. This is not a backup, or it was never finished.`);
  try {
    return manifest.parse(JSON.parse(await readFile(file, 'utf8')));
  } catch (cause) {
    throw new Error(`Could not read ${file}. It is damaged, or from a newer version of auditql.`, { cause });
  }
}
