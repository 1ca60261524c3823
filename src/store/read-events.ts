import { compile, opaque } from './compile.js';
import { columnOf, type StoredField } from './layout.js';
import { hull, lengthOf, only, type Range } from './range.js';
import { type Columns, project, type Projection, type StoredEvent } from './rows.js';
import {
  byPosition,
  direction,
  fromParts,
  fromRange,
  fromShortRange,
  type Read,
  type Selection,
  split,
} from './selection.js';
import { raw, type Sql, sql } from './sql.js';
import { fromCandidates } from './text-index/candidates.js';

export interface Want {
  readonly limit: number;
  readonly descending: boolean;
  readonly columns: Columns;
  /** Reading stops after the event that passes this much text. */
  readonly bytes: number;
}

export interface Batch {
  readonly events: StoredEvent[];
  /** The last position that was looked at, when reading stopped before the end. */
  readonly stoppedAt?: number;
}

const SHORT_RANGE = 4096;

/** The first matches of a selection, by whatever plan PostgreSQL thinks best. */
export async function scan(read: Read, selection: Selection, want: Want): Promise<Batch> {
  if (lengthOf(selection.range) === 0) return { events: [] };
  const projection = project(selection.log, want.columns);
  const from = lengthOf(selection.range) > SHORT_RANGE ? fromRange(selection) : fromShortRange(selection);
  const rows = sql`SELECT ${projection.columns} ${from} ${byPosition(want.descending)} LIMIT ${want.limit}`;
  return fetch(read, rows, projection, want);
}

/** The first matches within some ascending ranges. */
export async function scanParts(
  read: Read,
  selection: Selection,
  ranges: readonly Range[],
  want: Want,
): Promise<Batch> {
  if (ranges.length <= 1) return scan(read, { ...selection, range: hull(ranges) }, want);
  const projection = project(selection.log, want.columns);
  const rows = sql`
    SELECT event.* ${fromParts(selection, ranges, projection.columns, want)}
    ORDER BY part.n, position ${direction(want.descending)} LIMIT ${want.limit}`;
  return fetch(read, rows, projection, want);
}

/** The first matches among the first `depth` events that the filter's keyed part finds. */
export async function scanKeyed(read: Read, selection: Selection, depth: number, want: Want): Promise<Batch> {
  const { keyed, tested } = split(selection);
  const projection = project(selection.log, want.columns);
  const order = byPosition(want.descending);
  // The deepest event comes back even if it does not match, to say how far the walk got.
  const rows = sql`
    SELECT * FROM (
      SELECT ${projection.columns}, ${opaque(compile(tested, selection.log))} AS matches,
        row_number() OVER (${order} ROWS CURRENT ROW) AS depth
      FROM (SELECT * ${fromRange({ ...selection, filter: keyed })} ${order} LIMIT ${depth}) AS event
    ) AS event
    WHERE matches OR depth = ${depth} ${order} LIMIT ${want.limit}`;
  return fetch(read, rows, projection, want, { depth });
}

/** The matches among these positions, in log order. */
export async function scanPositions(
  read: Read,
  selection: Selection,
  positions: readonly number[],
  want: Pick<Want, 'columns' | 'bytes'>,
): Promise<Batch> {
  const { from, to } = selection.range;
  const within = [...new Set(positions)].filter((at) => at >= from && at < to).sort((a, b) => a - b);
  return scanParts(read, selection, within.map(only), {
    ...want,
    limit: within.length + 1,
    descending: false,
  });
}

/** The positions of the first matches by a field's value. Events that lack it come last. */
export async function sortedPositions(
  read: Read,
  selection: Selection,
  field: StoredField,
  { limit, descending }: Pick<Want, 'limit' | 'descending'>,
): Promise<number[]> {
  const key = raw(`${columnOf(selection.log, field)} AS key`);
  const from = await fromCandidates(read, selection, sql`position, ${key}`);
  if (!from) return [];
  const order = sql`ORDER BY key ${direction(descending)} NULLS LAST, position ${direction(descending)}`;
  const [row] = await read<{ positions: string | null }>(sql`
    SELECT json_agg(position ${order})::text AS positions
    FROM (SELECT position, key ${from} ${order} LIMIT ${limit}) AS event`);
  return JSON.parse(row?.positions ?? '[]') as number[];
}

/** Brings the rows over as one JSON text, which costs Prisma a third of what rows and columns do. */
async function fetch(
  read: Read,
  rows: Sql,
  { row, bytes, decode }: Projection,
  want: Want,
  walk?: { depth: number },
): Promise<Batch> {
  const fits = sql`before < ${want.bytes}`;
  const [result] = await read<{ events: string | null; seen: number; deepest: number | null }>(sql`
    SELECT (json_agg(${row}) FILTER (WHERE ${walk ? sql`matches AND ${fits}` : fits}))::text AS events,
      ${walk ? sql`count(*) FILTER (WHERE matches)` : sql`count(*)`}::int AS seen,
      ${walk ? sql`max(position) FILTER (WHERE depth = ${walk.depth})` : sql`NULL`}::float8 AS deepest
    FROM (
      SELECT *, coalesce(sum(${bytes}) OVER earlier, 0) AS before FROM (${rows}) AS event
      WINDOW earlier AS (${byPosition(want.descending)} ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
    ) AS event`);
  const { seen, deepest } = result!;
  const events = (JSON.parse(result!.events ?? '[]') as (string | null)[][]).map(decode);
  events.sort((a, b) => (want.descending ? b.position - a.position : a.position - b.position));
  const stoppedAt = events.length < seen || seen === want.limit ? events.at(-1)?.position : deepest;
  return stoppedAt == null ? { events } : { events, stoppedAt };
}
