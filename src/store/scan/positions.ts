// Statements that give only the positions of matches, for counts, histograms and facets to share.
import { hidden, raw, type Sql, sql, withFixedPlan } from '../db/sql.js';
import { hull, only, type Range, totalOf } from '../events/range.js';
import {
  byKey,
  byPosition,
  compile,
  fromKey,
  fromParts,
  fromRange,
  fromWalk,
  isSure,
  isWalk,
  opaque,
} from './compile.js';
import { BATCH_BYTES, scanParts, SHORT_RANGE } from './scan.js';
import type { Reader } from './reader.js';
import { isLong, type Selection, split } from './selection.js';

const RECHECKS = { limit: 1000, bytes: BATCH_BYTES, columns: [], descending: false } as const;

/** The matches in some ascending ranges, ascending. */
export async function positionsIn(
  reader: Reader,
  selection: Selection,
  ranges: readonly Range[],
): Promise<number[]> {
  if (isLong(selection)) await reader.giveWay();
  const within = { ...selection, range: hull(ranges) };
  const coded = codeOf(within);
  const key = ranges.length === 1 ? fromKey(within) : undefined;
  const isFixed = key !== undefined || (totalOf(ranges) <= SHORT_RANGE && isWalk(within, ranges));
  const from =
    ranges.length > 1
      ? fromParts(within, ranges, sql`${coded} AS code`)
      : sql`FROM (SELECT ${coded} AS code ${key ? sql`${key} ${byKey(false)}` : isFixed ? fromWalk(within) : fromRange(within)}) AS event`;
  const statement = sql`SELECT json_agg(code)::text AS codes ${from}`;
  const [row] = await reader.query<{ codes: string | null }>(isFixed ? withFixedPlan(statement) : statement);
  return decode(reader, within, row!.codes);
}

/**
 * The matches among the first `depth` events that the filter's keyed part finds, ascending. `deepest` is the last of
 * those events, unless there were fewer.
 */
export async function positionsAlongKey(
  reader: Reader,
  selection: Selection,
  depth: number,
  descending: boolean,
): Promise<{ positions: number[]; deepest: number | null }> {
  if (isLong(selection)) await reader.giveWay();
  const { keyed, tested } = split(selection);
  const byKeyAlone = { ...selection, filter: keyed };
  const key = fromKey(byKeyAlone);
  const source = key
    ? sql`${key} ${byKey(descending)} LIMIT ${hidden(depth)}`
    : sql`${fromRange(byKeyAlone)} ${byPosition(descending)} LIMIT ${depth}`;
  const statement = sql`
    SELECT (json_agg(${codeOf(selection)}) FILTER (WHERE ${opaque(compile({ ...selection, filter: tested }))}))::text AS codes,
      (CASE count(*) WHEN ${depth} THEN ${raw(descending ? 'min' : 'max')}(position) END)::float8 AS deepest
    FROM (SELECT * ${source}) AS event`;
  const [row] = await reader.query<{ codes: string | null; deepest: number | null }>(
    key ? withFixedPlan(statement) : statement,
  );
  return { positions: await decode(reader, selection, row!.codes), deepest: row!.deepest };
}

/** Twice a position, and one more if it needs no recheck. */
function codeOf(selection: Selection): Sql {
  return sql`(2 * position + ${isSure(selection)}::int)`;
}

async function decode(reader: Reader, selection: Selection, json: string | null): Promise<number[]> {
  const [sure, unsure]: [number[], number[]] = [[], []];
  for (const code of Float64Array.from(JSON.parse(json ?? '[]') as number[]).sort()) {
    (code % 2 === 1 ? sure : unsure).push(Math.floor(code / 2));
  }
  if (unsure.length === 0) return sure;
  for (let done = 0; done < unsure.length;) {
    const some = unsure.slice(done, done + RECHECKS.limit);
    const { events, stoppedAt } = await scanParts(reader, selection, some.map(only), RECHECKS);
    for (const { position } of events) sure.push(position);
    done += stoppedAt === undefined ? some.length : some.indexOf(stoppedAt) + 1;
  }
  return sure.sort((a, b) => a - b);
}
