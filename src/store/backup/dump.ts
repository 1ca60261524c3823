import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import pg from 'pg';
import copy from 'pg-copy-streams';
import { PositionSet } from '../../proof/position-set.js';
import { beginUnlimited, connect } from '../db/connect.js';
import type { Sql } from '../db/sql.js';
import { addExpired, readPositions } from '../events/erasures.js';
import { tableOf } from '../events/layout.js';
import { appliedMigrations, knownMigrations, refuseNewer } from '../db/migrate.js';
import { TABLES } from '../removal/inventory.js';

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
  /** The last number that each gave out. A backup of 0.1.0 has none. */
  readonly sequences?: Readonly<Record<string, string>>;
}

export interface DumpedLog {
  readonly name: string;
  /** How many events its head says that it has, less those that were erased. */
  readonly expected: number;
  readonly events: DumpedTable;
}

/** Writes the database as of one moment into `folder`. Appends and searches go on meanwhile. */
export async function dumpDatabase(url: string, folder: string): Promise<Dump> {
  const client = await connect(url);
  let later: pg.Client | undefined;
  try {
    const { rows: expiring } = await client.query<{ id: number }>(
      'SELECT id FROM auditql.logs JOIN auditql.heads ON log_id = id WHERE retention_days IS NOT NULL OR horizon > 0',
    );
    await beginUnlimited(client, 'REPEATABLE READ READ ONLY');
    // A snapshot does not keep a partition that retention drops. A lock taken before it does.
    for (const log of expiring) await client.query(`LOCK TABLE ${tableOf(log)} IN ACCESS SHARE MODE`);

    const migrations = await appliedMigrations(client);
    refuseNewer(migrations, await knownMigrations());
    const controlTables = [];
    for (const name of await controlTableNames(client))
      controlTables.push(await dumpTable(client, folder, name, await columnsOf(client, name)));

    const { rows } = await client.query<{ id: number; name: string; horizon: string; size: string }>(
      'SELECT id, name, horizon, size FROM auditql.logs JOIN auditql.heads ON log_id = id ORDER BY id',
    );
    // Citus's workers may have taken their snapshots before the heads were read. Events never change,
    // so a later reader finds all that a head counts.
    if ((await client.query(`SELECT FROM pg_extension WHERE extname = 'citus'`)).rowCount) {
      later = await connect(url);
      await beginUnlimited(later, 'READ COMMITTED READ ONLY');
    }
    const logs = [];
    for (const { id, name, horizon, size } of rows) {
      const live = `position >= ${horizon} AND position < ${size} ORDER BY position`;
      const table = tableOf({ id }).replace('auditql.', '');
      const events = await dumpTable(later ?? client, folder, table, await columnsOf(client, table), live);
      const erased = await erasedIn(client, id);
      const [from, to] = [Number(horizon), Number(size)];
      logs.push({ name, expected: to - from - erased.count(from, to), events });
    }
    return { migrations, controlTables, logs, sequences: await sequencesOf(client) };
  } finally {
    await Promise.all([client.end(), later?.end()]);
  }
}

async function erasedIn(client: pg.Client, id: number): Promise<PositionSet> {
  const query = async <Row>({ text, values }: Sql): Promise<Row[]> => (await client.query(text, values)).rows;
  // A backup is made before an upgrade, too.
  const has = async (table: string): Promise<boolean> =>
    (await client.query(`SELECT WHERE to_regclass('auditql.${table}') IS NOT NULL`)).rowCount === 1;
  const erased = (await has('erasure_parts'))
    ? await readPositions({ query }, { id }, 1, 2 ** 31 - 1)
    : new PositionSet();
  return (await has('expiries')) ? addExpired({ query }, { id }, erased) : erased;
}

export function fileOf(folder: string, table: Pick<DumpedTable, 'name'>): string {
  return join(folder, `${table.name}.gz`);
}

/** Each comes after those that it refers to. */
async function controlTableNames(client: pg.Client): Promise<string[]> {
  const { rows } = await client.query<{ relname: string }>(
    `WITH RECURSIVE reached (oid, depth) AS (
       SELECT oid, 0 FROM pg_class
       WHERE relnamespace = 'auditql'::regnamespace AND relkind = 'r' AND relname !~ '^events_'
       UNION
       SELECT conrelid, depth + 1 FROM reached JOIN pg_constraint ON confrelid = reached.oid AND conrelid <> confrelid
       WHERE connamespace = 'auditql'::regnamespace AND depth < 10
     )
     SELECT relname FROM reached JOIN pg_class USING (oid) WHERE relname = ANY($1)
     GROUP BY relname ORDER BY max(depth), relname`,
    [Object.keys(TABLES).filter((name) => TABLES[name]!.backup !== 'left out')],
  );
  return rows.map(({ relname }) => relname);
}

/** As of the snapshot. `SELECT *` would also give the column of a field that was added since. */
async function columnsOf(client: pg.Client, table: string): Promise<string[]> {
  const { rows } = await client.query<{ attname: string }>(
    `SELECT attname FROM pg_attribute WHERE attrelid = format('auditql.%I', $1::text)::regclass
       AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum`,
    [table],
  );
  return rows.map(({ attname }) => attname);
}

async function sequencesOf(client: pg.Client): Promise<Record<string, string>> {
  const { rows } = await client.query<{ name: string; last: string }>(
    `SELECT sequencename AS name, last_value AS last FROM pg_sequences
     WHERE schemaname = 'auditql' AND last_value IS NOT NULL`,
  );
  return Object.fromEntries(rows.map(({ name, last }) => [name, last]));
}

async function dumpTable(
  client: pg.Client,
  folder: string,
  name: string,
  columns: readonly string[],
  where = 'true',
): Promise<DumpedTable> {
  const select = `SELECT ${columns.map(pg.escapeIdentifier)} FROM auditql.${pg.escapeIdentifier(name)}`;
  await client.query('SAVEPOINT reading');
  const rows = client.query(copy.to(`COPY (${select} WHERE ${where}) TO STDOUT`));
  const file = createWriteStream(fileOf(folder, { name }), { flags: 'wx', mode: 0o600, flush: true });
  await pipeline(rows, createGzip({ level: 1 }), file);
  // This lets go of the table and its indexes: the server has no room for the locks of a thousand logs.
  await client.query('ROLLBACK TO reading; RELEASE reading');
  return { name, columns, rows: rows.rowCount };
}
