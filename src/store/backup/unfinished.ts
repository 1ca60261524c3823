import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import type { Step } from './load.js';

/**
 * A restore is marked by a row in the history of migrations until its last step. Every version of auditql
 * refuses a database that has a migration it does not know, so none can serve half a log.
 */
const MARK = 'unfinished_restore';
const MADE_SCHEMA = 'The restore made the schema.';

export async function markUnfinished(
  client: pg.Client,
  { madeSchema }: { madeSchema: boolean },
): Promise<void> {
  await client.query(
    `INSERT INTO auditql._prisma_migrations (id, checksum, migration_name, finished_at, logs)
     VALUES ($1, '', $2, now(), $3)`,
    [randomUUID(), MARK, madeSchema ? MADE_SCHEMA : null],
  );
}

export async function markFinished(client: pg.Client): Promise<void> {
  await client.query('DELETE FROM auditql._prisma_migrations WHERE migration_name = $1', [MARK]);
}

/** Removes what a failed or killed restore has loaded. A database with no mark is left alone. */
export async function removeUnfinished(step: Step): Promise<void> {
  const mark = await step(readMark);
  if (!mark) return;
  const { rows: tables } = await step((client) =>
    client.query<{ name: string; events: boolean }>(
      `SELECT oid::regclass AS name, relname ~ '^events_' AS events FROM pg_class
       WHERE relnamespace = 'auditql'::regnamespace AND relkind IN ('r', 'p') AND relname <> '_prisma_migrations'
       ORDER BY relispartition DESC`,
    ),
  );
  // One at a time, since a transaction has room for only so many locks.
  for (const { name, events } of tables)
    if (events || mark.logs === MADE_SCHEMA)
      await step((client) => client.query(`DROP TABLE ${name} CASCADE`));
  await step(async (client) => {
    if (mark.logs === MADE_SCHEMA) return void (await client.query('DROP SCHEMA auditql CASCADE'));
    // Its owner made it, and may have granted rights on it.
    await client.query(`TRUNCATE ${tables.flatMap(({ name, events }) => (events ? [] : name))}`);
    await markFinished(client);
  });
}

async function readMark(client: pg.Client): Promise<{ logs: string | null } | undefined> {
  const history = await client.query(`SELECT WHERE to_regclass('auditql._prisma_migrations') IS NOT NULL`);
  if (!history.rowCount) return undefined;
  const { rows } = await client.query<{ logs: string | null }>(
    'SELECT logs FROM auditql._prisma_migrations WHERE migration_name = $1',
    [MARK],
  );
  return rows[0];
}
