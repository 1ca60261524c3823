import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import pg from 'pg';
import copy from 'pg-copy-streams';
import { connect, PATIENT_AND_PLAIN } from '../db/connect.js';
import { tableOf } from '../events/layout.js';
import { appliedMigrations, knownMigrations, refuseNewer } from '../db/migrate.js';

/** The text index is rebuilt from the events, and handles last minutes. */
const LEFT_OUT = ['_prisma_migrations', 'segments', 'segment_pages', 'tallies', 'handles'];

/** A table whose rows are in the file `<name>.gz`, in the text format of `COPY`. */
export interface DumpedTable {
  readonly name: string;
  readonly columns: readonly string[];
  readonly rows: number;
}

export interface Dump {
  readonly migrations: readonly string[];
  /** Each comes after those that it refers to. */
  readonly controlTables: readonly DumpedTable[];
  readonly logs: readonly DumpedLog[];
}

export interface DumpedLog {
  readonly name: string;
  /** How many events its head says that it has. */
  readonly expected: number;
  readonly events: DumpedTable;
}

/** Writes the database as of one moment into `folder`. Appends and searches go on meanwhile. */
export async function dumpDatabase(url: string, folder: string): Promise<Dump> {
  const client = await connect(url);
  let later: pg.Client | undefined;
  try {
    const { rows: known } = await client.query<{ id: number }>('SELECT id FROM auditql.logs');
    await client.query(`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${PATIENT_AND_PLAIN}`);
    // A snapshot does not keep a partition that retention drops. A lock taken before it does.
    for (const log of known) await client.query(`LOCK TABLE ${tableOf(log)} IN ACCESS SHARE MODE`);

    const migrations = await appliedMigrations(client);
    refuseNewer(migrations, await knownMigrations());
    const controlTables = [];
    for (const name of await controlTableNames(client))
      controlTables.push(await dumpTable(client, folder, name));

    const { rows } = await client.query<{ id: number; name: string; horizon: string; size: string }>(
      'SELECT id, name, horizon, size FROM auditql.logs JOIN auditql.heads ON log_id = id ORDER BY id',
    );
    // Citus's workers took their snapshots with the locks, before the heads were read. Events never change,
    // so a later reader finds all that a head counts.
    if ((await client.query(`SELECT FROM pg_extension WHERE extname = 'citus'`)).rowCount) {
      later = await connect(url);
      await later.query(`BEGIN ISOLATION LEVEL READ COMMITTED READ ONLY; ${PATIENT_AND_PLAIN}`);
    }
    const logs = [];
    for (const { id, name, horizon, size } of rows) {
      const live = `position >= ${horizon} AND position < ${size} ORDER BY position`;
      const events = await dumpTable(later ?? client, folder, tableOf({ id }).replace('auditql.', ''), live);
      logs.push({ name, expected: Number(size) - Number(horizon), events });
    }
    return { migrations, controlTables, logs };
  } finally {
    await Promise.all([client.end(), later?.end()]);
  }
}

export function fileOf(folder: string, table: Pick<DumpedTable, 'name'>): string {
  return join(folder, `${table.name}.gz`);
}

async function controlTableNames(client: pg.Client): Promise<string[]> {
  const { rows } = await client.query<{ relname: string }>(
    `SELECT relname FROM pg_class c
     WHERE relnamespace = 'auditql'::regnamespace AND relkind = 'r' AND relname !~ '^events_' AND relname <> ALL($1)
     ORDER BY EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND contype = 'f'), relname`,
    [LEFT_OUT],
  );
  return rows.map(({ relname }) => relname);
}

async function dumpTable(
  client: pg.Client,
  folder: string,
  name: string,
  where = 'true',
): Promise<DumpedTable> {
  const select = `SELECT * FROM auditql.${pg.escapeIdentifier(name)}`;
  const { fields } = await client.query(`${select} LIMIT 0`);
  const rows = client.query(copy.to(`COPY (${select} WHERE ${where}) TO STDOUT`));
  const file = createWriteStream(fileOf(folder, { name }), { flags: 'wx', mode: 0o600, flush: true });
  await pipeline(rows, createGzip({ level: 1 }), file);
  // The count comes after the last row.
  await client.query('');
  return { name, columns: fields.map((field) => field.name), rows: rows.rowCount };
}
