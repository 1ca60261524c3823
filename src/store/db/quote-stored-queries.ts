// The part of migration 0011 that SQL cannot do. Before it, `actor~kim` and `new.tags[eu]` were words to search for.
import type pg from 'pg';
import type { Field } from '../../query/fields.js';
import { tokenize } from '../../query/tokens.js';

/** Rewrites saved queries and forwarders so that each matches what it did. */
export async function quoteStoredQueries(client: pg.Client): Promise<void> {
  for (const table of ['saved_queries', 'forwarders']) {
    const { rows } = await client.query<{ id: string; query: string; fields: Field[] }>(
      `SELECT stored.id, query, fields FROM auditql.${table} AS stored JOIN auditql.logs ON logs.id = log_id WHERE query ~ '[~[]'`,
    );
    for (const { id, query, fields } of rows)
      await client.query(`UPDATE auditql.${table} SET query = $2 WHERE id = $1`, [
        id,
        withWordsQuoted(query, fields),
      ]);
  }
}

/** Puts in quotes each word that would now begin a pattern or a pair of brackets. */
export function withWordsQuoted(query: string, fields: readonly Field[]): string {
  for (let text = query; ;) {
    const tokens = tokenize(text, fields);
    const at = tokens.findIndex(
      ({ kind }, i) => kind === 'field' && /^[~[]$/.test(text[tokens[i + 1]?.start ?? -1] ?? ''),
    );
    if (at < 0) return text;
    const { start } = tokens[at]!;
    const word = /^[^\s\u0085()"]*/.exec(text.slice(start))![0];
    const quoted = `"${word.replaceAll('\\', '\\\\')}"`;
    // After a field's name, a quoted value would be read as that field's.
    const followsName =
      fields.some(({ name }) => name === tokens[at - 1]?.text) || tokens[at - 1]?.text === 'received_at';
    text = text.slice(0, start) + (followsName ? `(${quoted})` : quoted) + text.slice(start + word.length);
  }
}
