import type pg from 'pg';
import { beginUnlimited, connect } from '../db/connect.js';
import type { Statements } from '../db/database.js';
import {
  applyMigrations,
  type Consent,
  knownMigrations,
  refuseNewer,
  refusePublished,
} from '../db/migrate.js';
import type { Sql } from '../db/sql.js';
import { type StoredLog, tableOf } from '../events/layout.js';
import { addPartition, createEventTable } from '../events/tables.js';
import { TABLES } from '../removal/inventory.js';
import type { Dump } from './dump.js';
import { loadTable, type Step } from './load.js';
import { markUnfinished, markFinished, removeUnfinished } from './unfinished.js';

/** A transaction locks each partition that it fills, with its indexes. */
const MAX_PARTITIONS_A_STEP = 8;

type RestoredLog = StoredLog & { horizon: number; capacity: number };

/**
 * Loads a dump into a database that has no logs. The event tables are made anew, so a dump from one server can
 * be restored to a Citus cluster, and the other way round.
 *
 * One transaction has no room for the locks of a thousand logs. So it commits in steps, under a mark that keeps
 * gateways away, and a failure removes what was loaded.
 */
export async function restoreDatabase(
  url: string,
  folder: string,
  dump: Dump,
  consent: Consent = {},
): Promise<void> {
  refuseNewer(dump.migrations, await knownMigrations());
  const guard = await connect(url);
  try {
    await takeTurn(guard);
    await refusePublished(guard, consent);
    await withSteps(url, removeUnfinished);
    await withSteps(url, (step) => load(step, folder, dump)).catch(async (error: unknown) => {
      await withSteps(url, removeUnfinished).catch(() => {
        const message = `${(error as Error).message}\nThe database holds an unfinished restore. Restore again.`;
        throw new Error(message.replace(' Nothing was changed.', ''), { cause: error });
      });
      throw error;
    });
  } finally {
    await guard.end();
  }
}

/** The lock belongs to a transaction, so that it holds through PgBouncer and ends with this process. */
async function takeTurn(guard: pg.Client): Promise<void> {
  await beginUnlimited(guard);
  const { rowCount } = await guard.query(
    `SELECT WHERE pg_try_advisory_xact_lock(hashtextextended('auditql.restore', 0))`,
  );
  if (!rowCount) throw new Error('Another restore into this database is under way, and nothing was changed.');
}

/** A step that fails ends the work, and the connection's end rolls it back. */
async function withSteps(url: string, work: (step: Step) => Promise<void>): Promise<void> {
  const client = await connect(url);
  await work(async (statements) => {
    await beginUnlimited(client);
    const result = await statements(client);
    await client.query('COMMIT');
    return result;
  }).finally(() => client.end());
}

async function load(step: Step, folder: string, dump: Dump): Promise<void> {
  const logs = await step((client) => loadControlTables(client, folder, dump));
  const byTable = new Map(logs.map((log) => [tableOf(log), log]));
  for (const { events } of dump.logs) {
    const log = byTable.get(`auditql.${events.name}`);
    if (!log) throw new Error(`The backup has no log for ${events.name}. Nothing was changed.`);
    byTable.delete(tableOf(log));
    await createTables(step, log);
    await loadTable(step, folder, events, MAX_PARTITIONS_A_STEP * log.partitionSize);
  }
  for (const { name } of byTable.values())
    throw new Error(`The backup lacks the events of the log "${name}". Nothing was changed.`);
  await step(markFinished);
}

async function loadControlTables(client: pg.Client, folder: string, dump: Dump): Promise<RestoredLog[]> {
  const { rows: before } = await client.query<{ schema: boolean; logs: boolean }>(
    `SELECT to_regnamespace('auditql') IS NOT NULL AS schema, to_regclass('auditql.logs') IS NOT NULL AS logs`,
  );
  // Before the migrations too, which would otherwise call a database in use newer than an old backup.
  if (before[0]!.logs) await requireNoLogs(client);
  await applyMigrations(client, dump.migrations);
  await requireNoLogs(client);
  await markUnfinished(client, { madeSchema: !before[0]!.schema });

  for (const table of dump.controlTables) {
    await loadTable((work) => work(client), folder, table);
    const rule = TABLES[table.name]?.backup;
    if (typeof rule === 'object') await client.query(`UPDATE auditql.${table.name} SET ${rule.onRestore}`);
  }
  await advanceSequences(client, dump.sequences);
  const { rows } = await client.query<RestoredLog>(
    `SELECT logs.*, partition_size AS "partitionSize", horizon::float8, capacity::float8,
       EXISTS (SELECT FROM pg_extension WHERE extname = 'citus') AS distributed
     FROM auditql.logs JOIN auditql.heads ON log_id = id`,
  );
  return rows;
}

async function requireNoLogs(client: pg.Client): Promise<void> {
  if ((await client.query('SELECT FROM auditql.logs LIMIT 1')).rowCount) {
    throw new Error('The database already holds logs, and nothing was changed. Restore into an empty one.');
  }
}

/** No id is given twice: neither one in a row, nor one whose row was gone by the time of the backup. */
async function advanceSequences(client: pg.Client, saved: Dump['sequences'] = {}): Promise<void> {
  const { rows } = await client.query<{ name: string; largest: string }>(
    `SELECT s.relname AS name, format('SELECT max(%I) FROM %s', attname, attrelid::regclass) AS largest
     FROM pg_class s
     JOIN pg_depend ON classid = 'pg_class'::regclass AND objid = s.oid AND refclassid = classid
     JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
     WHERE s.relnamespace = 'auditql'::regnamespace AND s.relkind = 'S'`,
  );
  for (const { name, largest } of rows) {
    await client.query(`SELECT setval(format('auditql.%I', $1::text), greatest((${largest}), $2::bigint))`, [
      name,
      saved[name],
    ]);
  }
}

async function createTables(step: Step, { horizon, capacity, ...log }: RestoredLog): Promise<void> {
  await step((client) => createEventTable(statementsOn(client), log));
  for (let index = Math.floor(horizon / log.partitionSize); index * log.partitionSize < capacity; index++) {
    await step((client) => addPartition(statementsOn(client), log, index));
  }
}

function statementsOn(client: pg.Client): Statements {
  const send = ({ text, values }: Sql): Promise<pg.QueryResult> => client.query(text, values);
  return {
    query: async (statement) => (await send(statement)).rows,
    execute: async (statement) => (await send(statement)).rowCount ?? 0,
  };
}
