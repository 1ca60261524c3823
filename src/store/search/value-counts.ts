import { AuditError } from '../../errors.js';
import { columnOf, type StoredField } from '../events/layout.js';
import type { Range } from '../events/range.js';
import { asText } from '../events/rows.js';
import type { Read, Selection } from './selection.js';
import { raw, sql } from '../db/sql.js';
import { fromCandidates } from '../text-index/candidates.js';

export type Counted = readonly [value: string, count: number];

/** Some values of a field in a range, with their exact counts. No value that is left out has a count above `ceiling`. */
export interface Tally {
  readonly range: Range;
  readonly counts: readonly Counted[];
  readonly ceiling: number;
}

const MAX_BYTES = 16 * 1024 * 1024;
const TALLY_VALUES = 256;
const TALLY_VALUE_BYTES = 512;

/** The commonest values among the matches. Equal counts go by value. */
export async function commonest(
  read: Read,
  selection: Selection,
  field: StoredField,
  limit: number,
): Promise<readonly Counted[]> {
  const { counts, ceiling } = await group(read, selection, field, limit, MAX_BYTES / limit);
  if (ceiling === 0) return counts;
  throw new AuditError(
    'LIMIT_EXCEEDED',
    `The commonest values of "${field.name}" are too long. Ask for fewer.`,
  );
}

export async function tally(read: Read, selection: Selection, field: StoredField): Promise<Tally> {
  const { counts, ceiling, least } = await group(read, selection, field, TALLY_VALUES, TALLY_VALUE_BYTES);
  return { range: selection.range, counts, ceiling: Math.max(ceiling, least) };
}

/** `ceiling` covers the values left out for their length, and `least` those past the limit. */
async function group(
  read: Read,
  selection: Selection,
  field: StoredField,
  limit: number,
  longest: number,
): Promise<Omit<Tally, 'range'> & { least: number }> {
  const from = await fromCandidates(read, selection, raw(`${columnOf(selection.log, field)} AS key`));
  if (!from) return { counts: [], ceiling: 0, least: 0 };
  const short = sql`octet_length(value) <= ${Math.floor(longest)}`;
  const [row] = await read<{ counts: string | null; ceiling: number | null; least: number }>(sql`
    SELECT (json_agg(json_build_array(value, n) ORDER BY n DESC, value) FILTER (WHERE ${short}))::text AS counts,
      (max(n) FILTER (WHERE NOT ${short}))::float8 AS ceiling,
      (CASE count(*) WHEN ${limit} THEN min(n) ELSE 0 END)::float8 AS least
    FROM (
      SELECT ${raw(asText(field, 'key'))} COLLATE "C" AS value, count(*) AS n ${from}
      WHERE key IS NOT NULL GROUP BY key ORDER BY 2 DESC, 1 LIMIT ${limit}
    ) AS counted`);
  return {
    counts: JSON.parse(row!.counts ?? '[]') as Counted[],
    ceiling: row!.ceiling ?? 0,
    least: row!.least,
  };
}
