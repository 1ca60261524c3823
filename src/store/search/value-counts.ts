import { AuditError } from '../../errors.js';
import { RECEIVED_AT, valueOf } from '../../query/fields.js';
import { EVERYTHING } from '../../query/filter.js';
import { hashOf } from '../../string-hash.js';
import { columnOf, type StoredField, type StoredLog } from '../events/layout.js';
import { hull, type Range, totalOf } from '../events/range.js';
import { asText } from '../events/rows.js';
import { fromParts, isSure, isWalk } from '../scan/compile.js';
import { eachMatch } from './find.js';
import { SHORT_RANGE } from '../scan/scan.js';
import type { Read, Selection } from '../scan/selection.js';
import { raw, type Sql, sql, withFixedPlan } from '../db/sql.js';
import { fromCandidates, MAX_PARTS } from '../text-index/candidates.js';

export type Counted = readonly [value: string, count: number];

export interface Counting {
  readonly field: string;
  valuesIn(text: string): Iterable<string>;
}

const HASHES = 2 ** 32;
const MAX_BYTES = 16 * 1024 * 1024;
/** Of the distinct values that one facet counts in the gateway's memory. */
const MAX_COUNTED_BYTES = 32 * 1024 * 1024;
const BYTES_A_VALUE = 48;

/** The commonest values among the matches. Equal counts go by value. */
export async function commonest(
  read: Read,
  selection: Selection,
  field: StoredField,
  limit: number,
): Promise<readonly Counted[]> {
  async function top(counted: Sql): Promise<{ counts: Counted[] | undefined; sure: boolean }> {
    const short = sql`octet_length(value) <= ${Math.floor(MAX_BYTES / limit)}`;
    const [row] = await read<{ counts: string | null; short: boolean | null; sure: boolean | null }>(sql`
      SELECT (json_agg(json_build_array(value, n) ORDER BY n DESC, value) FILTER (WHERE ${short}))::text AS counts,
        bool_and(${short}) AS short, bool_and(sure) AS sure
      FROM (${counted} ORDER BY 2 DESC, 1 LIMIT ${limit}) AS counted`);
    const counts = row!.short === false ? undefined : (JSON.parse(row!.counts ?? '[]') as Counted[]);
    return { counts, sure: row!.sure ?? true };
  }
  function checked({ counts }: { counts: Counted[] | undefined }): Counted[] {
    if (counts) return counts;
    throw tooLong(field.name);
  }

  const key = raw(columnOf(selection.log, field));
  const from = await fromCandidates(read, selection, sql`${key} AS key, ${isSure(selection)} AS sure`);
  if (!from) return [];
  const counting = sql`
    SELECT ${raw(asText(field, 'key'))} COLLATE "C" AS value, count(*) AS n, bool_and(sure) AS sure ${from}
    WHERE key IS NOT NULL`;
  // A recheck can only lower a count, so the commonest stand if none of their events needs one.
  const likely = await top(sql`${counting} GROUP BY key`);
  if (likely.sure) return checked(likely);

  const whole: Counting = { field: field.name, valuesIn: (text) => [text] };
  const others = new Map<string, number>();
  let used = 0;
  for await (const values of eachValue(read, { ...selection, onlyUnsure: true }, whole)) {
    for (const value of values) used += add(others, value);
    if (used > MAX_BYTES) return commonestIn(read, selection, whole, limit);
  }
  const merged = await top(sql`
    SELECT value, sum(n) AS n, true AS sure FROM (
      ${counting} AND sure GROUP BY key
      UNION ALL
      SELECT (pair ->> 0) COLLATE "C", (pair ->> 1)::bigint, true
      FROM json_array_elements(${JSON.stringify([...others])}::json) AS pair
    ) AS part GROUP BY value`);
  return checked(merged);
}

/** How often each value of a field occurs in some ascending ranges. Undefined if they are too long to hold. */
export async function valuesAt(
  read: Read,
  log: StoredLog,
  field: StoredField,
  ranges: readonly Range[],
): Promise<Map<string, number> | undefined> {
  const counts = new Map<string, number>();
  const key = sql`${raw(columnOf(log, field))} AS key`;
  let room = MAX_BYTES;
  for (let done = 0; done < ranges.length; done += MAX_PARTS) {
    const some = ranges.slice(done, done + MAX_PARTS);
    const all = { log, filter: EVERYTHING, range: hull(some) };
    const statement = sql`
      SELECT (json_agg(json_build_array(value, n)) FILTER (WHERE bytes <= ${room}))::text AS counts, max(bytes)::float8 AS bytes
      FROM (
        SELECT value, n, sum(octet_length(value)) OVER () AS bytes FROM (
          SELECT ${raw(asText(field, 'key'))} AS value, count(*) AS n ${fromParts(all, some, key)}
          WHERE key IS NOT NULL GROUP BY key
        ) AS counted
      ) AS weighed`;
    const isFixed = totalOf(some) <= SHORT_RANGE && isWalk(all, some);
    const [row] = await read<{ counts: string | null; bytes: number | null }>(
      isFixed ? withFixedPlan(statement) : statement,
    );
    if ((room -= row!.bytes ?? 0) < 0) return undefined;
    for (const [value, count] of JSON.parse(row!.counts ?? '[]') as Counted[]) {
      counts.set(value, (counts.get(value) ?? 0) + count);
    }
  }
  return counts;
}

/**
 * The commonest of what `valuesIn` makes of one field of each match, counted in the gateway. Values that do not fit
 * in memory together are counted in several passes, each of which takes a share of their hashes.
 */
export async function commonestIn(
  read: Read,
  selection: Selection,
  { field, valuesIn }: Counting,
  limit: number,
  bytes = MAX_COUNTED_BYTES,
): Promise<Counted[]> {
  let best: Counted[] = [];
  for (let from = 0, width = HASHES; from < HASHES; from += width) {
    const counts = new Map<string, number>();
    const isOurs = (value: string): boolean =>
      width === HASHES || (hashOf(value) - from) >>> 0 < Math.min(width, HASHES - from);
    let used = 0;
    for await (const values of eachValue(read, selection, { field, valuesIn })) {
      for (const each of values.filter(isOurs)) used += add(counts, each);
      while (used > bytes && width > 1) {
        width /= 2;
        for (const each of counts.keys()) if (!isOurs(each) && counts.delete(each)) used -= weightOf(each);
      }
    }
    best = commonestOf([...best, ...commonestOf(counts, field, limit)], field, limit);
  }
  return best;
}

export function commonestOf(counts: Iterable<Counted>, field: string, limit: number): Counted[] {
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
function commonestFirst([a, m]: Counted, [b, n]: Counted): number {
  return n - m || Buffer.compare(Buffer.from(a), Buffer.from(b));
}

async function* eachValue(
  read: Read,
  selection: Selection,
  { field, valuesIn }: Counting,
): AsyncGenerator<string[]> {
  for await (const events of eachMatch(read, selection, [field])) {
    yield events.flatMap((event) => {
      const stored = field === RECEIVED_AT ? event.receivedAt : valueOf(event.fields, field);
      return stored === undefined ? [] : [...valuesIn(String(stored))];
    });
  }
}

/** Gives the memory that this took. */
function add(counts: Map<string, number>, value: string): number {
  const count = counts.get(value) ?? 0;
  counts.set(value, count + 1);
  return count === 0 ? weightOf(value) : 0;
}

function weightOf(value: string): number {
  return value.length + BYTES_A_VALUE;
}

function tooLong(field: string): AuditError {
  return new AuditError('LIMIT_EXCEEDED', `The commonest values of "${field}" are too long. Ask for fewer.`);
}
