// PostgreSQL keeps the room of deleted rows for new ones, but a partition that is full gets none. So one that has lost
// most of its events is written again without them.
import type { Database } from '../db/database.js';
import { LOCK_NOT_AVAILABLE, sqlStateOf, UNDEFINED_TABLE } from '../db/errors.js';
import { raw, sql } from '../db/sql.js';
import { erasedOf } from '../events/erasures.js';
import type { Head } from '../events/heads.js';
import { partitionAt, partitionOf, type StoredLog } from '../events/layout.js';

/** A partition is rewritten once it has no more than this share of the events that it had the last time. */
const SHARE_LEFT = 1 / 2;
/** Fewer removed events than this are not worth it. */
const LEAST_REMOVED = 1024;
const TIMED_OUT = '57014';

/**
 * Searches of a partition wait while it is rewritten. Appends never wait for long, nor twice in vain: a partition that
 * takes appends and proves too large is added to `tooLarge`, and left until it is full.
 */
export async function compact(
  db: Database,
  { log, head }: { log: StoredLog; head: Head },
  tooLarge: Set<string>,
  stop: AbortSignal,
): Promise<void> {
  const gone = await erasedOf(db, log);
  if (gone.size < LEAST_REMOVED) return;
  const done = await db.prisma.compaction.findMany({ where: { logId: log.id } });
  for (
    let partition = partitionAt(log, head.horizon);
    partition * log.partitionSize < head.size;
    partition++
  ) {
    const from = partition * log.partitionSize;
    const to = Math.min(head.size, from + log.partitionSize);
    const [removed, before] = [
      gone.count(from, to),
      done.find((each) => each.partition === partition)?.removed ?? 0,
    ];
    const [table, isOpen] = [partitionOf(log, partition), to - from < log.partitionSize];
    if (
      stop.aborted ||
      (isOpen && tooLarge.has(table)) ||
      removed - before < LEAST_REMOVED ||
      to - from - removed > SHARE_LEFT * (to - from - before)
    )
      continue;
    await rewrite(db, log, partition, removed, isOpen).catch((error: unknown) => {
      const state = sqlStateOf(error);
      if (state === TIMED_OUT) tooLarge.add(table);
      else if (state !== LOCK_NOT_AVAILABLE && state !== UNDEFINED_TABLE) throw error;
    });
  }
}

function rewrite(
  db: Database,
  log: StoredLog,
  partition: number,
  removed: number,
  isOpen: boolean,
): Promise<void> {
  const table = partitionOf(log, partition);
  return db.transaction(async (tx) => {
    // Another gateway may have been quicker.
    const isOurs = await tx.execute(sql`
      INSERT INTO auditql.compactions VALUES (${log.id}, ${partition}, ${removed})
      ON CONFLICT (log_id, partition) DO UPDATE SET removed = excluded.removed WHERE compactions.removed < excluded.removed`);
    if (!isOurs) return;
    await tx.execute(sql`SET LOCAL lock_timeout = '100ms'`);
    if (isOpen) await tx.execute(sql`SET LOCAL statement_timeout = '350ms'`);
    // Unlike VACUUM FULL, this can be in a transaction, and so have those limits.
    await tx.execute(raw(`CLUSTER ${table} USING ${table.split('.')[1]}_pkey`));
  });
}
