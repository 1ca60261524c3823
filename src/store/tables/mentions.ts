// The rows of control tables that can quote a person: a query that was typed, or an event that was never appended.
import type { Statements } from '../db/database.js';
import { raw, type Sql, sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';
import type { Letter } from './outbox.js';

export interface Mention {
  /** Names the row in every history of the database. An event keeps its key when it becomes a dead letter. */
  readonly key: string;
  /** Its JSON texts and other texts. An event's JSON comes first. */
  readonly texts: readonly string[];
  /** The query that it holds, if any, and the restrictions that go with it, each as JSON. */
  readonly query: string;
  readonly restrictions: readonly string[];
}

interface Source {
  rows(log: StoredLog): Sql;
  readonly key: string;
  readonly texts: string;
  readonly query?: string;
  readonly restrictions?: string;
}

const byId = (log: StoredLog): Sql => sql`log_id = ${log.id}`;
const byName = (log: StoredLog): Sql => sql`log = ${log.name}`;

const SOURCES = {
  outbox: { rows: byName, key: `id || ' ' || extract(epoch FROM enqueued_at)`, texts: 'event' },
  dead_letters: {
    rows: byName,
    key: `outbox_id || ' ' || extract(epoch FROM enqueued_at)`,
    texts: 'event::text, reason',
  },
  saved_queries: {
    rows: byId,
    key: 'id::text',
    texts: 'name',
    query: 'query',
    restrictions: 'restriction, owner_restriction',
  },
  expiring_values: { rows: byId, key: 'id', texts: 'payload', restrictions: 'restriction' },
  forwarders: {
    rows: byId,
    key: 'id::text',
    texts: 'name',
    query: 'query',
    restrictions: 'restriction, creator_restriction',
  },
  api_keys: {
    rows: () => sql`true`,
    key: 'id::text',
    texts: 'name',
    restrictions: `coalesce(restriction, 'null')`,
  },
} satisfies Record<string, Source>;

export type MentionTable = keyof typeof SOURCES;

/** By table, the keys of some rows. */
export type Mentions = Partial<Record<MentionTable, string[]>>;

const ROWS_A_FETCH = 50;

/** A log's rows of one table. With `words`, only those whose text has one of them, in any case. It needs a transaction. */
export async function* readMentions(
  tx: Statements,
  log: StoredLog,
  table: MentionTable,
  words?: readonly string[],
): AsyncGenerator<Mention> {
  const { rows, key, texts, query = `''`, restrictions = '' }: Source = SOURCES[table];
  const whole = raw(`lower(concat(${[texts, query, restrictions].filter(Boolean).join(', ')}) COLLATE "C")`);
  await tx.execute(sql`
    DECLARE mentions NO SCROLL CURSOR FOR
    SELECT ${raw(`${key} AS key, ARRAY[${texts}] AS texts, ${query} AS query, ARRAY[${restrictions}]::text[] AS restrictions`)}
    FROM ${raw(`auditql.${table}`)}
    WHERE ${rows(log)} AND ${words ? sql`${whole} LIKE ANY(${words.map((word) => `%${word}%`)}::text[])` : sql`true`}`);
  for (let some; (some = await tx.query<Mention>(raw(`FETCH ${ROWS_A_FETCH} FROM mentions`))).length > 0;)
    yield* some;
  await tx.execute(sql`CLOSE mentions`);
}

/** Gives how many of them were still there. */
export async function deleteMentions(
  tx: Statements,
  log: StoredLog,
  table: MentionTable,
  keys: readonly string[] = [],
): Promise<number> {
  if (keys.length === 0) return 0;
  const { rows, key } = SOURCES[table];
  return tx.execute(sql`
    DELETE FROM ${raw(`auditql.${table}`)} WHERE ${rows(log)} AND ${raw(key)} IN (SELECT unnest(${keys}::text[]))`);
}

/** Gives 1 if it was still there. */
export function rewriteDeadLetter(
  tx: Statements,
  log: StoredLog,
  key: string,
  letter: Letter,
): Promise<number> {
  return tx.execute(sql`
    UPDATE auditql.dead_letters SET event = ${letter.event}::text::jsonb, reason = ${letter.reason}
    WHERE ${byName(log)} AND ${raw(SOURCES.dead_letters.key)} = ${key}`);
}
