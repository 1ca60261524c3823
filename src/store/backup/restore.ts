import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import pg from 'pg';
import copy from 'pg-copy-streams';
import { fileOf, type Dump, type DumpedTable } from './dump.js';
import { inOwnTransaction } from '../db/connect.js';
import type { Statements } from '../db/database.js';
import { addPartition, createEventTable } from '../events/tables.js';
import type { StoredLog } from '../events/layout.js';
import { applyMigrations, knownMigrations, refuseNewer } from '../db/migrate.js';
import type { Sql } from '../db/sql.js';

/**
 * Loads a dump into a database that has no logs, all of it or nothing. The event tables are made anew, so a
 * dump from one server can be restored to a Citus cluster, and the other way round.
 */
export async function restoreDatabase(url: string, folder: string, dump: Dump): Promise<void> {
  refuseNewer(dump.migrations, await knownMigrations());
  await inOwnTransaction(url, async (client) => {
    await applyMigrations(client, dump.migrations);
    if ((await client.query('SELECT FROM auditql.logs LIMIT 1')).rowCount) {
      throw new Error('The database already holds logs, and nothing was changed. Restore into an empty one.');
    }

    for (const table of dump.controlTables) await loadTable(client, folder, table);
    await client.query(
      `SELECT setval(pg_get_serial_sequence('auditql.logs', 'id'), max(id)) FROM auditql.logs`,
    );
    await createEventTables(client);
    for (const { events } of dump.logs) await loadTable(client, folder, events);
  });
}

async function createEventTables(client: pg.Client): Promise<void> {
  const send = ({ text, values }: Sql): Promise<pg.QueryResult> => client.query(text, values);
  const statements: Statements = {
    query: async (statement) => (await send(statement)).rows,
    execute: async (statement) => (await send(statement)).rowCount ?? 0,
  };
  const { rows } = await client.query<StoredLog & { horizon: number; capacity: number }>(
    `SELECT logs.*, partition_size AS "partitionSize", horizon::float8, capacity::float8,
       EXISTS (SELECT FROM pg_extension WHERE extname = 'citus') AS distributed
     FROM auditql.logs JOIN auditql.heads ON log_id = id`,
  );
  for (const { horizon, capacity, ...log } of rows) {
    await createEventTable(statements, log);
    for (let index = Math.floor(horizon / log.partitionSize); index * log.partitionSize < capacity; index++) {
      await addPartition(statements, log, index);
    }
  }
}

async function loadTable(client: pg.Client, folder: string, table: DumpedTable): Promise<void> {
  const file = fileOf(folder, table);
  const name = `auditql.${pg.escapeIdentifier(table.name)}`;
  const rows = client.query(copy.from(`COPY ${name} (${table.columns.map(pg.escapeIdentifier)}) FROM STDIN`));
  try {
    await pipeline(createReadStream(file), createGunzip(), rows);
    if (rows.rowCount !== table.rows) throw new Error(`it holds ${rows.rowCount} rows, not ${table.rows}`);
  } catch (cause) {
    throw new Error(`Could not restore ${file}: ${(cause as Error).message}. Nothing was changed.`, {
      cause,
    });
  }
  await client.query(`ANALYZE ${name}`);
}
