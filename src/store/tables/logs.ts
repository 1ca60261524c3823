import { setTimeout as sleep } from 'node:timers/promises';
import type { Field } from '../../query/fields.js';
import type { Database, Statements, Transaction } from '../db/database.js';
import { LOCK_NOT_AVAILABLE, sqlStateOf, unavailable } from '../db/errors.js';
import { announceAppend } from '../db/notifications.js';
import { empty, raw, type Sql, sql } from '../db/sql.js';
import { inOneEpoch } from '../events/head-reader.js';
import { DIGEST, type LockedHead, lockHead } from '../events/heads.js';
import { type StoredField, type StoredLog, withFields } from '../events/layout.js';
import { addColumns, addPartition, createEventTable } from '../events/tables.js';
import { Prisma } from '../generated/client.js';
import { setIncarnation } from './deleted-logs.js';
import { readTenantRules } from './tenants.js';

type Settings = 'retentionDays' | 'timeField' | 'redact' | 'extraField' | 'idField';

export interface NewLog extends Pick<StoredLog, Settings | 'name' | 'hashing' | 'partitionSize'> {
  fields: readonly Field[];
  createdAt: Date;
}

/** Every condition that is given must hold. The four bounds are names, and `from` and `upTo` are inclusive. */
export interface LogFilter {
  readonly id?: number;
  readonly names?: readonly string[] | null;
  readonly after?: string | undefined;
  readonly before?: string | undefined;
  readonly from?: string;
  readonly upTo?: string;
  readonly limit?: number;
  readonly descending?: boolean;
}

type Earlier = (id: number) => StoredLog | undefined;

const ALTER_ATTEMPTS = 40;

/** By name. `earlier` may give an older definition of a log, in the same epoch, which saves reading all its tenants. */
export async function findLogs(
  db: Database,
  filter: LogFilter = {},
  earlier?: Earlier,
): Promise<StoredLog[]> {
  const read = async (): Promise<StoredLog[]> => selectLogs(db, filter, await originOf(db), earlier);
  return (await inOneEpoch(db, read)).result;
}

/** What a definition takes from the database that it is in. */
export type Origin = Pick<StoredLog, 'distributed' | 'epoch'>;

export async function originOf(db: Database): Promise<Origin> {
  return { distributed: await db.isDistributed(), epoch: db.epoch() };
}

/** A log's definition as a transaction sees it, with that transaction's own changes. */
export async function rereadLog(tx: Transaction, { id, distributed, epoch }: StoredLog): Promise<StoredLog> {
  return (await selectLogs(tx, { id }, { distributed, epoch }))[0]!;
}

async function selectLogs(
  db: Statements,
  filter: LogFilter,
  origin: Origin,
  earlier?: Earlier,
): Promise<StoredLog[]> {
  const { id, names, after, before, from, upTo, limit, descending } = filter;
  const given = (value: unknown, condition: Sql): Sql => (value == null ? empty : sql`AND ${condition}`);
  const rows = await db.query<Omit<StoredLog, keyof Origin | 'tenants'>>(sql`
    SELECT id, name, hashing::text, fields, retention_days AS "retentionDays", partition_size AS "partitionSize",
      erasures, held, records_reads AS "recordsReads", time_field AS "timeField", incarnation, version, ${DIGEST} AS digest,
      redact, extra_field AS "extraField", id_field AS "idField", redactions, expiries, tenants_version AS "tenantsVersion",
      coalesce(extract(epoch FROM name_freed_at) * 1000, 0)::float8 AS "nameFreedAt"
    FROM auditql.logs
    WHERE true ${given(id, sql`id = ${id}`)} ${given(names, sql`name = ANY(${names}::text[])`)}
      ${given(after, sql`name > ${after}`)} ${given(before, sql`name < ${before}`)}
      ${given(from, sql`name >= ${from}`)} ${given(upTo, sql`name <= ${upTo}`)}
    ORDER BY name ${raw(descending ? 'DESC' : 'ASC')} LIMIT ${limit ?? null}`);
  const logs: StoredLog[] = [];
  for (const row of rows)
    logs.push({ ...row, ...origin, tenants: await readTenantRules(db, row, earlier?.(row.id)) });
  return logs;
}

/** Gives undefined when the name is taken. */
export async function insertLog(
  tx: Transaction,
  log: NewLog,
  origin: Origin,
): Promise<StoredLog | undefined> {
  const data = [{ ...log, fields: asJson(withFields([], log.fields, 0)), redact: rulesAsJson(log.redact) }];
  const { count } = await tx.prisma.log.createMany({ data, skipDuplicates: true });
  if (count === 0) return undefined;
  await setIncarnation(tx, log.name);
  const stored = (await selectLogs(tx, { names: [log.name] }, origin))[0]!;
  await tx.prisma.head.create({ data: { logId: stored.id, edge: new Uint8Array() } });
  await createEventTable(tx, stored);
  return stored;
}

/** Takes the log's turn, in which its definition is `log` until the transaction itself changes it. */
export async function lockLog(tx: Transaction, log: StoredLog): Promise<LockedHead> {
  const head = await lockHead(tx, log);
  // The locking statement saw the definition as it was before the wait.
  const [row] = await tx.query<{ digest: string }>(sql`
    SELECT ${DIGEST} AS digest FROM auditql.logs WHERE id = ${log.id}`);
  if (row?.digest !== log.digest) throw unavailable(undefined, 'DATABASE_CHANGED');
  return head;
}

/** The same for a long piece of work, which the sweeps of tenants' expiry would otherwise outdate every minute. */
export async function lockAcrossExpiries(tx: Transaction, log: StoredLog): Promise<void> {
  await tx.execute(sql`SELECT FROM auditql.heads WHERE log_id = ${log.id} FOR NO KEY UPDATE`);
  const [now] = await selectLogs(
    tx,
    { id: log.id },
    { distributed: log.distributed, epoch: log.epoch },
    () => log,
  );
  const sweeps = (now?.expiries ?? 0) - log.expiries;
  await lockLog(tx, sweeps > 0 && now!.version === log.version + sweeps ? now! : log);
}

/** `ALTER TABLE` waits for every running search and holds up all that follows it, so it waits briefly. */
export async function insertFields(
  tx: Transaction,
  log: StoredLog,
  head: LockedHead,
  added: readonly Field[],
): Promise<void> {
  const fields = withFields(log.fields, added, head.size);
  await tx.execute(sql`SET LOCAL lock_timeout = '250ms'`);
  await addColumns(tx, { ...log, fields }, fields.slice(log.fields.length), head);
  await tx.execute(sql`SET LOCAL lock_timeout = DEFAULT`);
  await updateLog(tx, log, { fields });
}

/** Tries a transaction again for as long as it finds its tables locked. */
export async function whenUnlocked<T>(transaction: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await transaction();
    } catch (error) {
      if (sqlStateOf(error) !== LOCK_NOT_AVAILABLE || attempt === ALTER_ATTEMPTS) throw error;
      await sleep(750);
    }
  }
}

/** The log must be locked. Every gateway's tails hear of the change when it commits. */
export async function updateLog(
  tx: Transaction,
  log: StoredLog,
  {
    fields,
    redact,
    ...rest
  }: Partial<
    Pick<
      StoredLog,
      | Settings
      | 'fields'
      | 'erasures'
      | 'redactions'
      | 'expiries'
      | 'tenantsVersion'
      | 'held'
      | 'recordsReads'
    >
  >,
): Promise<void> {
  const data = {
    ...rest,
    ...(fields && { fields: asJson(fields) }),
    ...(redact !== undefined && { redact: rulesAsJson(redact) }),
    version: { increment: 1 },
  };
  await tx.prisma.log.update({ where: { id: log.id }, data });
  await tx.execute(announceAppend(log));
}

/** Makes sure that there are partitions for the positions below `size`. */
export async function growTo(tx: Transaction, log: StoredLog, size: number): Promise<void> {
  let { capacity } = await lockLog(tx, log);
  for (; capacity < size; capacity += log.partitionSize) {
    await addPartition(tx, log, capacity / log.partitionSize);
  }
  await tx.execute(sql`UPDATE auditql.heads SET capacity = ${capacity} WHERE log_id = ${log.id}`);
}

function asJson(fields: readonly StoredField[]): Prisma.InputJsonArray {
  return fields.map((field) => ({ ...field }));
}

function rulesAsJson(rules: StoredLog['redact']): Prisma.InputJsonObject | typeof Prisma.DbNull {
  return rules ? { ...rules } : Prisma.DbNull;
}
