import { chmodSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startServer } from '../../src/index.js';
import { requireWritable } from '../../src/server/data-folder.js';
import { tempFolder } from '../support/folders.js';

const NOBODY = 65_534;
/** Never reached: the folder is refused first. */
const databaseUrl = 'postgresql://%2Fno-such-folder/audit';

/** Root may write anywhere, so it acts as another user meanwhile. */
async function unprivileged<T>(work: () => Promise<T>) {
  if (process.geteuid!() !== 0) return work();
  process.seteuid!(NOBODY);
  return work().finally(() => process.seteuid!(0));
}

/** A data folder in which everyone may write, except in `closed`. */
function folderWith(closed: string) {
  const dataDir = mkdtempSync(join(tmpdir(), 'auditql-test-'));
  mkdirSync(join(dataDir, 'checkpoints', 'default'), { recursive: true });
  for (const name of ['checkpoints/default', 'checkpoints', '.'])
    chmodSync(join(dataDir, name), name === closed ? 0o555 : 0o777);
  onTestFinished(() => (chmodSync(join(dataDir, closed), 0o777), rmSync(dataDir, { recursive: true })));
  return dataDir;
}

describe('a data folder that cannot be written', () => {
  it.each([
    ['.', databaseUrl],
    ['.', undefined],
    ['checkpoints', databaseUrl],
    ['checkpoints/default', databaseUrl],
  ])('is named, and nothing starts, when "%s" is closed (DATABASE_URL: %s)', async (closed, databaseUrl) => {
    const dataDir = folderWith(closed);
    const error = await unprivileged(() =>
      startServer({ dataDir, databaseUrl, env: {} }).catch((error) => error),
    );
    expect(error.message).toContain(`${join(dataDir, closed)}`);
    expect(error.message).toContain(`the data folder ${dataDir}: this user has no permission`);
  });

  it('is named when it is a file, or lies under one', async () => {
    const file = join(tempFolder(), 'file');
    writeFileSync(file, '');
    for (const dataDir of [file, join(file, 'data')]) {
      await expect(startServer({ dataDir, databaseUrl, env: {} })).rejects.toThrow(
        new RegExp(`the data folder ${dataDir}: .* is a file`),
      );
    }
  });

  it('is told from a good one, in which the check leaves nothing', async () => {
    const dataDir = folderWith('');
    await unprivileged(() => requireWritable(dataDir));
    expect(readdirSync(dataDir, { recursive: true })).toEqual(['checkpoints', 'checkpoints/default']);
  });
});

describe('an embedded database that this PostgreSQL cannot open', () => {
  it.each([
    ['15\n', /is of PostgreSQL 15, and this auditql has PostgreSQL \d\d\. .*auditql backup.*auditql restore/],
    ['99\n', /is of PostgreSQL 99.*A newer auditql made it/],
    [undefined, /holds no database/],
  ])('is explained and left as it is, when its PG_VERSION is %j', async (version, message) => {
    const dataDir = tempFolder();
    const folder = join(dataDir, 'postgres');
    mkdirSync(folder);
    writeFileSync(join(dataDir, 'postgres-password'), 'password');
    if (version) writeFileSync(join(folder, 'PG_VERSION'), version);

    await expect(startServer({ dataDir, env: {} })).rejects.toThrow(message);
    expect(readdirSync(folder)).toEqual(version ? ['PG_VERSION'] : []);
  });
});
