import { readFile } from 'node:fs/promises';
import { join } from 'node:path';

/** PostgreSQL opens only the folders of its own major version. This says so before anything is written to one. */
export async function requireOwnMajor(folder: string, major: string): Promise<void> {
  const text = await readFile(join(folder, 'PG_VERSION'), 'utf8').catch((cause: NodeJS.ErrnoException) => {
    const problem =
      cause.code === 'ENOENT'
        ? 'holds no database: it has no PG_VERSION. Move it away to start afresh, or restore a backup'
        : `cannot be read (${cause.code}). Run auditql as the user who owns it`;
    throw new Error(`${folder} ${problem}.`, { cause });
  });
  const found = text.trim();
  if (found === major) return;
  throw new Error(
    `The embedded database in ${folder} is of PostgreSQL ${found}, and this auditql has PostgreSQL ${major}. ` +
      'Nothing was changed. ' +
      (Number(found) > Number(major)
        ? 'A newer auditql made it: install that one again.'
        : 'To upgrade, run "auditql backup FOLDER" with the auditql that made it, and then ' +
          '"auditql restore FOLDER --data-dir NEW" with this one.') +
      ` Or serve the folder with a PostgreSQL ${found} of your own, and set DATABASE_URL.`,
  );
}
