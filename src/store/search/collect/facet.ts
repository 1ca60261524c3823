import { hidden, raw, sql } from '../../db/sql.js';
import { columnOf, type StoredField } from '../../events/layout.js';
import type { Range } from '../../events/range.js';
import { asText } from '../../events/rows.js';
import { Counter } from '../counter.js';
import { byChunk, type MatchSet } from '../match-set.js';
import type { Collector, Finder } from '../matches.js';
import { commonestOf, type Counted, MAX_VALUES_BYTES, tooLong } from '../tally.js';
import { maxLookups, queryValues, type Select } from '../values.js';

export type { Counted } from '../tally.js';

/** The commonest values of a field, with exact counts. Equal counts go by value. */
export function facet(field: StoredField, limit: number): Collector<Counted[]> {
  return async (finder) => {
    // If the gateway cannot count them, PostgreSQL groups them all, and spills to disk if it must.
    const counts = (await fromColumns(finder, field, limit)) ?? (await group(finder, field, limit));
    if (!counts) throw tooLong(field.name);
    return commonestOf(counts, field.name, limit);
  };
}

/** It tries with the summaries first, and then reads every value. Undefined if the columns are of little use. */
async function fromColumns(
  finder: Finder,
  field: StoredField,
  limit: number,
): Promise<Counted[] | undefined> {
  const index = finder.selection.log.fields.indexOf(field);
  for (const usesSummaries of index < 0 ? [] : [true, false]) {
    const counter = new Counter(index, usesSummaries, finder.indexes.openShare());
    try {
      const isCounted = await countAll(finder, field, counter);
      const commonest = isCounted ? counter.commonest(limit) : undefined;
      if (commonest || counter.isFull) return commonest;
    } finally {
      counter.close();
    }
  }
  return undefined;
}

/** Gives a counter the matches: from the columns, and from SQL those that are not there, unless they are most. */
async function countAll(finder: Finder, field: StoredField, counter: Counter): Promise<boolean> {
  const { range } = finder.selection;
  const missed = await finder.fold(counter);
  const most = Math.max(maxLookups(finder), (await finder.positions()).size / 2);
  counter.isFull ||= counter.leftOut.size > most;
  if (counter.isFull || !missed || missed.size > most) return false;

  for (const set of [missed, counter.leftOut]) {
    for (const part of set.size > maxLookups(finder) ? byChunk(range) : [range]) {
      const counted = await group(finder, field, set.size, { set, range: part });
      if ((counter.isFull ||= !counted)) return false;
      counter.addCounted(counted!);
    }
  }
  return true;
}

/** Undefined if the values are too long to hold. */
async function group(
  finder: Finder,
  field: StoredField,
  limit: number,
  some?: { set: MatchSet; range: Range },
): Promise<Counted[] | undefined> {
  const select: Select = (from) => sql`
    SELECT (json_agg(json_build_array(text, n) ORDER BY n DESC, text) FILTER (WHERE fits))::text AS counts, bool_and(fits) AS fits
    FROM (
      SELECT text, n, sum(octet_length(text)) OVER () <= ${hidden(MAX_VALUES_BYTES)} AS fits FROM (
        SELECT ${raw(asText(field, 'value'))} COLLATE "C" AS text, count(*) AS n ${from}
        WHERE value IS NOT NULL GROUP BY value ORDER BY 2 DESC, 1 LIMIT ${limit}
      ) AS counted
    ) AS weighed`;
  const [row] = await queryValues<{ counts: string | null; fits: boolean | null }>(
    finder,
    columnOf(finder.selection.log, field),
    select,
    some,
  );
  return row?.fits === false ? undefined : (JSON.parse(row?.counts ?? '[]') as Counted[]);
}
