import type { Database, Statements } from '../db/database.js';
import { LOCK_NOT_AVAILABLE, sqlStateOf } from '../db/errors.js';
import {
  columnOf,
  hasBTree,
  KEYED_STRINGS,
  partitionOf,
  SQL_TYPES,
  type StoredField,
  type StoredLog,
  tableOf,
} from './layout.js';
import { raw, sql } from '../db/sql.js';

/** Makes the log's table. It has no partition until the first append. */
export async function createEventTable(tx: Statements, log: StoredLog): Promise<void> {
  await run(tx, log, [
    `CREATE TABLE ${tableOf(log)} (
       position bigint NOT NULL,
       received_at timestamptz NOT NULL,
       salt uuid,
       imported boolean,
       signature text,
       public_key text,
       spelling text,
       ${log.fields.map((field) => definitionOf(log, field)).join(', ')}
     ) PARTITION BY RANGE (position)`,
  ]);
  if (log.distributed) {
    // Most reads visit every shard, so there are as few as still let the cluster double.
    await tx.execute(sql`
      SELECT create_distributed_table(${tableOf(log)}::regclass, 'position', colocate_with => 'none',
        shard_count => 2 * greatest(1, (SELECT count(*) FROM citus_get_active_worker_nodes()))::int)`);
  }
  await run(tx, log, guardsOf(tableOf(log)));
}

/** Attaching a finished table, unlike `PARTITION OF`, does not wait for running searches. */
export async function addPartition(tx: Statements, log: StoredLog, index: number): Promise<void> {
  const partition = partitionOf(log, index);
  const from = index * log.partitionSize;
  await run(tx, log, [
    `CREATE TABLE ${partition} (LIKE ${tableOf(log)}, PRIMARY KEY (position))`,
    ...keysOf(log, log.fields, partition),
    `ALTER TABLE ${tableOf(log)} ATTACH PARTITION ${partition}
       FOR VALUES FROM (${from}) TO (${from + log.partitionSize})`,
    ...guardsOf(partition),
  ]);
}

/** Only the partitions that are not yet full can hold the new fields, so only they get B-trees. */
export async function addColumns(
  tx: Statements,
  log: StoredLog,
  fields: readonly StoredField[],
  head: { size: number; capacity: number },
): Promise<void> {
  const columns = fields.map((field) => `ADD COLUMN ${definitionOf(log, field)}`);
  const statements = [`ALTER TABLE ${tableOf(log)} ${columns.join(', ')}`];
  for (let i = Math.floor(head.size / log.partitionSize); i * log.partitionSize < head.capacity; i++) {
    statements.push(...keysOf(log, fields, partitionOf(log, i)));
  }
  await run(tx, log, statements);
}

/** The B-trees that release 0.1.0 gave to strings, and that columns replace. */
export function replacedBTrees(db: Statements): Promise<{ logId: number; name: string }[]> {
  return db.query(sql`
    SELECT logs.id AS "logId", relname::text AS name
    FROM pg_class, regexp_match(relname, '^events_([0-9]{1,9})_[0-9]+_f([0-9]{1,3})$') AS part, auditql.logs,
      jsonb_array_element(fields, part[2]::int) AS field
    WHERE relkind = 'i' AND relnamespace = 'auditql'::regnamespace AND logs.id = part[1]::int
      AND field ->> 'type' = 'STRING' AND field ->> 'name' <> ALL(${KEYED_STRINGS}::text[])`);
}

/** It waits for every running search of the partition, and appends queue behind it, so it waits briefly. */
export async function dropBTree(db: Database, name: string): Promise<void> {
  try {
    await db.transaction(async (tx) => {
      await tx.execute(sql`SET LOCAL lock_timeout = '100ms'`);
      await tx.execute(raw(`DROP INDEX IF EXISTS auditql.${name}`));
    });
  } catch (error) {
    if (sqlStateOf(error) !== LOCK_NOT_AVAILABLE) throw error;
  }
}

function definitionOf(log: StoredLog, field: StoredField): string {
  const type = SQL_TYPES[field.type];
  return `${columnOf(log, field)} ${type}${type === 'text' ? ' COLLATE "C"' : ''}`;
}

/** A string is keyed by its hash: the entries are small, and no value is too long for one. */
function keysOf(log: StoredLog, fields: readonly StoredField[], partition: string): string[] {
  return fields.filter(hasBTree).map((field) => {
    const column = columnOf(log, field);
    const key = field.type === 'STRING' ? `hashtext(${column})` : column;
    const name = `${partition.split('.')[1]}_${column}`;
    return `CREATE INDEX ${name} ON ${partition} (${key}, position) WHERE ${column} IS NOT NULL`;
  });
}

/** There are two, because Citus keeps a trigger that names TRUNCATE off its shards, where rows are changed. */
function guardsOf(table: string): string[] {
  return Object.entries({ append_only: 'UPDATE OR DELETE', no_truncate: 'TRUNCATE' }).map(
    ([name, acts]) =>
      `CREATE TRIGGER ${name} BEFORE ${acts} ON ${table} FOR EACH STATEMENT EXECUTE FUNCTION auditql.refuse_change()`,
  );
}

async function run(tx: Statements, log: StoredLog, statements: readonly string[]): Promise<void> {
  // Citus calls triggers unsafe because they might reach another shard. Ours only raises an error.
  if (log.distributed) await tx.execute(sql`SET LOCAL citus.enable_unsafe_triggers = on`);
  for (const statement of statements) await tx.execute(raw(statement));
}
