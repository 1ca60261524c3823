import { AuditError } from '../../errors.js';
import { RECEIVED_AT, valueOf } from '../../query/fields.js';
import { columnOf, type StoredField } from '../events/layout.js';
import type { Range } from '../events/range.js';
import { asText } from '../events/rows.js';
import { isSure } from './compile.js';
import { eachMatch } from './find.js';
import type { Read, Selection } from './selection.js';
import { raw, type Sql, sql } from '../db/sql.js';
import { fromCandidates } from '../text-index/candidates.js';

export type Counted = readonly [value: string, count: number];

/** Some values of a field in a range, with their exact counts. No value that is left out has a count above `ceiling`. */
export interface Tally {
  readonly range: Range;
  readonly counts: readonly Counted[];
  readonly ceiling: number;
}

const MAX_BYTES = 16 * 1024 * 1024;
/** Of the distinct values that one facet counts in the gateway's memory. */
const MAX_COUNTED_BYTES = 32 * 1024 * 1024;
const BYTES_A_VALUE = 48;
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
  if (ceiling > 0) throw tooLong(field.name);
  return counts;
}

/** Counts, in the gateway, what `valuesIn` makes of one field of each match. */
export async function countValues(
  read: Read,
  selection: Selection,
  field: string,
  valuesIn: (text: string) => Iterable<string>,
): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  let bytes = 0;
  for await (const events of eachMatch(read, selection, [field])) {
    for (const event of events) {
      const stored = field === RECEIVED_AT ? event.receivedAt : valueOf(event.fields, field);
      for (const value of stored === undefined ? [] : valuesIn(String(stored))) {
        const count = counts.get(value) ?? 0;
        if (count === 0) bytes += value.length + BYTES_A_VALUE;
        counts.set(value, count + 1);
      }
    }
    if (bytes > MAX_COUNTED_BYTES) {
      throw new AuditError(
        'LIMIT_EXCEEDED',
        `The matches have too many different values in "${field}" to count. Narrow the search with a term or a time window.`,
      );
    }
  }
  return counts;
}

export function commonestOf(counts: ReadonlyMap<string, number>, field: string, limit: number): Counted[] {
  let best: Counted[] = [];
  let bar: Counted | undefined;
  for (const counted of counts) {
    if (bar && commonestFirst(counted, bar) > 0) continue;
    if (best.push(counted) < 2 * limit) continue;
    best = best.sort(commonestFirst).slice(0, limit);
    bar = best.at(-1);
  }
  best = best.sort(commonestFirst).slice(0, limit);
  if (best.some(([value]) => value.length > MAX_BYTES / limit)) throw tooLong(field);
  return best;
}

/** As PostgreSQL's "C" collation: by code point, where JavaScript would compare UTF-16 units. */
export function commonestFirst([a, m]: Counted, [b, n]: Counted): number {
  return n - m || Buffer.compare(Buffer.from(a), Buffer.from(b));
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
  async function top(counted: Sql): Promise<Omit<Tally, 'range'> & { least: number; sure: boolean }> {
    const short = sql`octet_length(value) <= ${Math.floor(longest)}`;
    const [row] = await read<{ counts: string | null; ceiling: number; least: number; sure: boolean }>(sql`
      SELECT (json_agg(json_build_array(value, n) ORDER BY n DESC, value) FILTER (WHERE ${short}))::text AS counts,
        coalesce(max(n) FILTER (WHERE NOT ${short}), 0)::float8 AS ceiling,
        (CASE count(*) WHEN ${limit} THEN min(n) ELSE 0 END)::float8 AS least,
        coalesce(bool_and(sure), true) AS sure
      FROM (${counted} ORDER BY 2 DESC, 1 LIMIT ${limit}) AS counted`);
    return { ...row!, counts: JSON.parse(row!.counts ?? '[]') as Counted[] };
  }

  const key = raw(columnOf(selection.log, field));
  const from = await fromCandidates(read, selection, sql`${key} AS key, ${isSure(selection)} AS sure`);
  if (!from) return { counts: [], ceiling: 0, least: 0 };
  const counting = sql`
    SELECT ${raw(asText(field, 'key'))} COLLATE "C" AS value, count(*) AS n, bool_and(sure) AS sure ${from}
    WHERE key IS NOT NULL`;
  // A recheck can only lower a count, so the commonest stand if none of their events needs one.
  const likely = await top(sql`${counting} GROUP BY key`);
  if (likely.sure) return likely;

  const others = await countValues(read, { ...selection, onlyUnsure: true }, field.name, (text) => [text]);
  return top(sql`
    SELECT value, sum(n) AS n, true AS sure FROM (
      ${counting} AND sure GROUP BY key
      UNION ALL
      SELECT (pair ->> 0) COLLATE "C", (pair ->> 1)::bigint, true
      FROM json_array_elements(${JSON.stringify([...others])}::json) AS pair
    ) AS part GROUP BY value`);
}

function tooLong(field: string): AuditError {
  return new AuditError('LIMIT_EXCEEDED', `The commonest values of "${field}" are too long. Ask for fewer.`);
}
