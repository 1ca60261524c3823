// The control tables that can quote a person: in a query that was typed, or in an event that was never appended.
import type { Statements } from '../db/database.js';
import { raw, type Sql, sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';

export interface Mentions {
  /** These two are deleted. */
  readonly savedQueries: number;
  readonly deadLetters: number;
  /** These two stay, because something depends on them. */
  readonly forwarders: number;
  readonly apiKeys: number;
}

/** `pattern` is a regular expression, for text from which backslashes are removed, so that no escaping hides a match. */
function tablesOf(log: StoredLog, pattern: string): Record<keyof Mentions | 'handles', Sql> {
  const has = (...columns: string[]): Sql =>
    sql`replace(concat_ws(' ', ${raw(columns.join(', '))}), chr(92), '') ~ ${pattern}`;
  return {
    savedQueries: sql`auditql.saved_queries WHERE log_id = ${log.id} AND ${has('name', 'query', 'restriction')}`,
    deadLetters: sql`auditql.dead_letters WHERE log = ${log.name} AND ${has('event', 'reason')}`,
    handles: sql`auditql.handles WHERE ${has('payload')}`,
    forwarders: sql`auditql.forwarders
      WHERE log_id = ${log.id} AND ${has('name', 'query', 'restriction', 'creator_restriction')}`,
    apiKeys: sql`auditql.api_keys WHERE ${has('name', 'restriction')}`,
  };
}

export async function countMentions(db: Statements, log: StoredLog, pattern: string): Promise<Mentions> {
  const tables = tablesOf(log, pattern);
  const count = (name: keyof Mentions): Sql =>
    sql`(SELECT count(*)::int FROM ${tables[name]}) AS ${raw(`"${name}"`)}`;
  const [row] = await db.query<Mentions>(sql`
    SELECT ${count('savedQueries')}, ${count('deadLetters')}, ${count('forwarders')}, ${count('apiKeys')}`);
  return row!;
}

/** With the stored Pangea results and download links, which hold their query. */
export async function deleteMentions(
  tx: Statements,
  log: StoredLog,
  pattern: string,
): Promise<Pick<Mentions, 'savedQueries' | 'deadLetters'>> {
  const tables = tablesOf(log, pattern);
  await tx.execute(sql`DELETE FROM ${tables.handles}`);
  return {
    savedQueries: await tx.execute(sql`DELETE FROM ${tables.savedQueries}`),
    deadLetters: await tx.execute(sql`DELETE FROM ${tables.deadLetters}`),
  };
}
