import { mkdir, mkdtemp, open, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { EMPTY_ROOT } from '../proof/hashing.js';
import type { TreeHead } from '../proof/merkle.js';

const FOLDER = 'checkpoints';
const FORGOTTEN = 'checkpoints-forgotten';
const FILE_NAME = /^(\d+)-([0-9a-f]{64})$/;
const FILE_TEXT = "This file's name is the size and root of the largest tree that was signed for the log.\n";

/**
 * The largest tree that a gateway has vouched for in one log, kept outside the database. It is the name of
 * the only file in the log's folder. Renaming that file is an atomic compare-and-swap, so gateways can share
 * the folder with no lock that a crash could leave behind.
 */
export interface SignedTree {
  readonly folder: string;
  /** The empty tree, at first. */
  read(): Promise<TreeHead>;
  /** Durable once it resolves. False if `from` is no longer what is remembered. */
  advance(from: TreeHead, to: TreeHead): Promise<boolean>;
}

/** A log that took the name of a deleted one has another origin, and so a folder of its own. */
export function signedTreeOf(dataDir: string, log: string, incarnation = 1): SignedTree {
  const folder = join(dataDir, FOLDER, folderName(log) + (incarnation > 1 ? `.${incarnation}` : ''));
  const fileOf = ({ size, rootHash }: TreeHead, parent = folder): string =>
    join(parent, `${size}-${rootHash}`);

  /** The folder appears with its file in it, and only one gateway's folder can take the name. */
  async function create(): Promise<string[]> {
    await mkdir(dirname(folder), { recursive: true, mode: 0o700 });
    const draft = await mkdtemp(join(dirname(folder), '.draft-'));
    await writeFile(fileOf({ size: 0, rootHash: EMPTY_ROOT }, draft), FILE_TEXT, { flush: true });
    try {
      await rename(draft, folder);
    } catch (error) {
      await rm(draft, { recursive: true });
      if (!(await orMissing(readdir(folder)))) throw error;
    }
    await syncFolder(dirname(folder));
    await syncFolder(dataDir);
    return readdir(folder);
  }

  return {
    folder,
    async read() {
      const names = (await orMissing(readdir(folder))) ?? (await create());
      // There are two only if a copy of the folder was laid over it.
      const [largest] = names
        .map((name) => FILE_NAME.exec(name))
        .flatMap((match) => (match ? [{ size: Number(match[1]), rootHash: match[2]! }] : []))
        .sort((a, b) => b.size - a.size);
      if (!largest)
        throw new Error(`${folder} has lost its file. \`auditql forget-checkpoints\` starts afresh.`);
      return largest;
    },
    async advance(from, to) {
      const renamed = await orMissing(rename(fileOf(from), fileOf(to)).then(() => true));
      if (renamed) await syncFolder(folder);
      return renamed ?? false;
    },
  };
}

/**
 * Sets aside what was signed for one log, or for all, so that gateways take the database as they find it.
 * Gives the folder that now holds it, or undefined if nothing was remembered.
 */
export async function setAsideSignedTrees(dataDir: string, log?: string): Promise<string | undefined> {
  const source = join(dataDir, FOLDER);
  const names = await orMissing(readdir(source));
  const parts = log === undefined ? [''] : names?.filter((name) => name.split('.')[0] === folderName(log));
  if (!names || !parts?.length) return undefined;
  const target = join(dataDir, FORGOTTEN, new Date().toISOString().replaceAll(':', ''));
  for (const part of parts) {
    await mkdir(dirname(join(target, part)), { recursive: true, mode: 0o700 });
    await rename(join(source, part), join(target, part));
  }
  return parts.length === 1 ? join(target, parts[0]!) : target;
}

/** Names come from the database. This keeps them inside the folder, and apart where case is ignored. */
function folderName(log: string): string {
  return log.replace(/[^a-z0-9_-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(2, '0')}`) || '%';
}

export async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder.
  if (process.platform === 'win32') return;
  const handle = await open(path, 'r');
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

async function orMissing<T>(attempt: Promise<T>): Promise<T | undefined> {
  try {
    return await attempt;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}
