import { setTimeout as sleep } from 'node:timers/promises';
import type { Hashing } from '../../proof/hashing.js';
import type { Field } from '../../query/fields.js';
import type { Database, Transaction } from '../db/database.js';
import { addColumns, addPartition, createEventTable } from '../events/tables.js';
import type { Log, Prisma } from '../generated/client.js';
import { type LockedHead, lockHead } from '../events/heads.js';
import { type StoredField, type StoredLog, withFields } from '../events/layout.js';
import { LOCK_NOT_AVAILABLE, sqlStateOf } from '../db/errors.js';
import { sql } from '../db/sql.js';

export interface NewLog {
  name: string;
  fields: readonly Field[];
  hashing: Hashing;
  retentionDays: number | null;
  partitionSize: number;
}

const ALTER_ATTEMPTS = 40;

export async function findLogs(db: Database, where: Prisma.LogWhereInput = {}): Promise<StoredLog[]> {
  const rows = await db.prisma.log.findMany({ where, orderBy: { name: 'asc' } });
  const distributed = await db.isDistributed();
  return rows.map((row) => toLog(row, distributed));
}

/** Gives undefined when the name is taken. */
export async function insertLog(db: Database, log: NewLog): Promise<StoredLog | undefined> {
  const distributed = await db.isDistributed();
  return db.transaction(async (tx) => {
    const [row] = await tx.prisma.log.createManyAndReturn({
      data: [{ ...log, fields: asJson(withFields([], log.fields, 0)) }],
      skipDuplicates: true,
    });
    if (!row) return undefined;
    await tx.prisma.head.create({ data: { logId: row.id, edge: new Uint8Array() } });
    await createEventTable(tx, toLog(row, distributed));
    return toLog(row, distributed);
  });
}

/**
 * Adds the fields that `choose` picks for the log as it stands under its lock. `ALTER TABLE` waits for every
 * running search and holds up all that follows it, so it waits briefly and tries again.
 */
export async function insertFields(
  db: Database,
  log: StoredLog,
  choose: (current: StoredLog) => readonly Field[],
): Promise<StoredLog> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await change(db, log, async (tx, current, head) => {
        const added = choose(current);
        if (added.length === 0) return current;
        const fields = withFields(current.fields, added, head.size);
        await tx.execute(sql`SET LOCAL lock_timeout = '250ms'`);
        await addColumns(tx, { ...current, fields }, fields.slice(current.fields.length), head);
        return update(tx, current, { fields: asJson(fields) });
      });
    } catch (error) {
      if (sqlStateOf(error) !== LOCK_NOT_AVAILABLE || attempt === ALTER_ATTEMPTS) throw error;
      await sleep(750);
    }
  }
}

export function updateRetention(
  db: Database,
  log: StoredLog,
  retentionDays: number | null,
): Promise<StoredLog> {
  return update(db, log, { retentionDays });
}

/** Makes sure that there are partitions for the positions below `size`. */
export async function growTo(db: Database, log: StoredLog, size: number): Promise<void> {
  await change(db, log, async (tx, current, head) => {
    let { capacity } = head;
    for (; capacity < size; capacity += log.partitionSize) {
      await addPartition(tx, current, capacity / log.partitionSize);
    }
    await tx.prisma.head.update({ where: { logId: log.id }, data: { capacity } });
  });
}

function change<T>(
  db: Database,
  log: StoredLog,
  work: (tx: Transaction, current: StoredLog, head: LockedHead) => Promise<T>,
): Promise<T> {
  return db.transaction(async (tx) => {
    const head = await lockHead(tx, log);
    const row = await tx.prisma.log.findUniqueOrThrow({ where: { id: log.id } });
    return work(tx, toLog(row, log.distributed), head);
  });
}

async function update(tx: Transaction, log: StoredLog, data: Prisma.LogUpdateInput): Promise<StoredLog> {
  const row = await tx.prisma.log.update({
    where: { id: log.id },
    data: { ...data, version: { increment: 1 } },
  });
  return toLog(row, log.distributed);
}

function toLog({ createdAt: _, fields, ...row }: Log, distributed: boolean): StoredLog {
  return { ...row, fields: fields as unknown as StoredField[], distributed };
}

function asJson(fields: readonly StoredField[]): Prisma.InputJsonArray {
  return fields.map((field) => ({ ...field }));
}
