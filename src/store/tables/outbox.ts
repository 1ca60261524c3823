import { LIMITS } from '../../limits.js';
import { storable } from '../../query/text.js';
import type { Statements } from '../db/database.js';
import { type Sql, sql } from '../db/sql.js';

const MAX_BATCH_EVENTS = 5000;
/** A batch ends with the event that passes this. */
const MAX_BATCH_BYTES = 4 * 1024 * 1024;
/** Dead letters are counted at every poll, so the count must stay cheap. */
const MAX_COUNTED = 10_000;

export interface Enqueued {
  /** A bigint, as text. */
  readonly id: string;
  /** Empty for an event that is too large to read. */
  readonly json: string;
}

/** An event's JSON, and why it was refused. */
export interface Letter {
  readonly event: string;
  readonly reason: string;
}

export interface OutboxState {
  /** The age of the first event that waits. Null: none does. */
  readonly lagSeconds: number | null;
  readonly deadLetters: number;
}

export async function readOutboxState(db: Statements): Promise<OutboxState> {
  const [state] = await db.query<OutboxState>(sql`
    SELECT
      (SELECT extract(epoch FROM clock_timestamp() - enqueued_at)::float8 FROM auditql.outbox ORDER BY id LIMIT 1)
        AS "lagSeconds",
      (SELECT count(*)::int FROM (SELECT FROM auditql.dead_letters LIMIT ${MAX_COUNTED}) AS counted)
        AS "deadLetters"`);
  return state!;
}

/**
 * The first events that wait, by log and in order. It locks nothing. It always starts from the lowest id, since
 * a transaction may commit long after it drew one.
 */
export async function readOutbox(
  db: Statements,
  exceptLogs: readonly string[],
): Promise<{ name: string; events: Enqueued[] }[]> {
  // The text of a jsonb holds no line break, and one long value costs Prisma far less than many rows.
  const rows = await db.query<{ name: string; ids: string; events: string }>(sql`
    SELECT log AS name, string_agg(id::text, ',' ORDER BY id) AS ids,
      string_agg(CASE WHEN bytes <= ${LIMITS.bodyBytes} THEN event ELSE '' END, chr(10) ORDER BY id) AS events
    FROM (
      SELECT *, sum(bytes) OVER (ORDER BY id ROWS UNBOUNDED PRECEDING) - bytes AS before
      FROM (
        SELECT id, log, event, octet_length(event) AS bytes FROM auditql.outbox
        WHERE log <> ALL(${exceptLogs}::text[]) ORDER BY id LIMIT ${MAX_BATCH_EVENTS}
      ) AS first
    ) AS sized
    WHERE before < ${MAX_BATCH_BYTES}
    GROUP BY log`);
  return rows.map(({ name, ids, events }) => {
    const texts = events.split('\n');
    return { name, events: ids.split(',').map((id, i) => ({ id, json: texts[i]! })) };
  });
}

/** For one that is too large to be read with others. */
export async function readEnqueued(db: Statements, id: string): Promise<string> {
  const [row] = await db.query<{ event: string }>(
    sql`SELECT event FROM auditql.outbox WHERE id = ${id}::bigint`,
  );
  return row?.event ?? 'null';
}

/** Gives how many of them were still there. */
export function deleteFromOutbox(tx: Statements, events: readonly Enqueued[]): Promise<number> {
  return tx.execute(sql`DELETE FROM auditql.outbox WHERE id = ANY(${idsOf(events)})`);
}

/** Gives the ids of the new dead letters. Another gateway may have moved some. */
export async function moveToDeadLetters(
  db: Statements,
  refused: readonly (Letter & { id: string })[],
): Promise<number[]> {
  const letters = JSON.stringify(refused.map((letter) => ({ ...letter, reason: storable(letter.reason) })));
  const rows = await db.query<{ id: number }>(sql`
    WITH moved AS (DELETE FROM auditql.outbox WHERE id = ANY(${idsOf(refused)}) RETURNING *)
    INSERT INTO auditql.dead_letters (outbox_id, log, event, reason, enqueued_at)
    SELECT id, log, refused.event::jsonb, reason, enqueued_at
    FROM moved JOIN json_to_recordset(${letters}::json) AS refused (id bigint, event text, reason text) USING (id)
    ORDER BY id RETURNING id::float8`);
  return rows.map(({ id }) => id);
}

function idsOf(rows: readonly { id: string }[]): Sql {
  return sql`${`{${rows.map(({ id }) => id).join(',')}}`}::bigint[]`;
}
