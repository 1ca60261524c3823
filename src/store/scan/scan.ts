import { EVERYTHING, isEverything } from '../../query/filter.js';
import { inTurns, LONG_TEXT, type Steps } from '../../query/steps.js';
import { hidden, raw, type Sql, sql, withFixedPlan } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';
import { beyond, front, hull, lengthOf, only, type Range } from '../events/range.js';
import { type FieldNames, project, type StoredEvent, weightOf } from '../events/rows.js';
import {
  byKey,
  byPosition,
  compile,
  direction,
  fromKey,
  fromParts,
  fromRange,
  fromWalk,
  isWalk,
  opaque,
} from './compile.js';
import { type Batch, recheckOf } from './recheck.js';
import type { Reader } from './reader.js';
import { isLong, type Selection, split } from './selection.js';

export interface Want {
  readonly limit: number;
  readonly descending: boolean;
  readonly columns: FieldNames;
  /** Reading stops after the event that passes this much text. */
  readonly bytes: number;
}

/** The most text that one statement brings over, unless a single event has more. */
export const BATCH_BYTES = 4 * 1024 * 1024;
/** Up to this length a walk is always right. A longer scan may be worth planning, to run it in parallel. */
export const SHORT_RANGE = 16_384;
/** With this much room for each event, most reads fit, so they are first tried with no running total. */
const ROOMY_BYTES = 16 * 1024;
/** Parsing a longer answer is a step by itself. */
const LONG_ANSWER = 256 * 1024;
/** Small enough that no request waits long behind one step. */
const BUILDING_STEP = { limit: 2048, bytes: 1024 * 1024 };

async function scan(reader: Reader, selection: Selection, want: Want): Promise<Batch> {
  const { filter, range } = selection;
  if (lengthOf(range) === 0) return { events: [] };
  const order = byPosition(want.descending);
  const walk = (lengthOf(range) <= SHORT_RANGE || isEverything(filter)) && isWalk(selection);
  const key = fromKey(selection);
  const fixed = key
    ? sql`${key} ${byKey(want.descending)}`
    : walk
      ? sql`${fromWalk(selection)} ${order}`
      : undefined;
  const rows = (columns: Sql): Sql =>
    fixed
      ? sql`SELECT ${columns} ${fixed} LIMIT ${hidden(want.limit)}`
      : sql`SELECT ${columns} ${fromRange(selection)} ${order} LIMIT ${want.limit}`;
  return fetch(reader, selection, rows, want, { fixed: fixed !== undefined });
}

/** The first matches within some ascending ranges. Like each scan, it may stop short of the limit, and then says where. */
export async function scanParts(
  reader: Reader,
  selection: Selection,
  ranges: readonly Range[],
  want: Want,
): Promise<Batch> {
  if (ranges.length === 0) return { events: [] };
  if (isLong(selection)) await reader.giveWay();
  if (ranges.length === 1) return scan(reader, { ...selection, range: hull(ranges) }, want);
  const fixed = isWalk(selection, ranges);
  const rows = (columns: Sql): Sql => sql`
    SELECT event.* ${fromParts(selection, ranges, columns, want)}
    ORDER BY part.n, position ${direction(want.descending)} LIMIT ${fixed ? hidden(want.limit) : want.limit}`;
  return fetch(reader, selection, rows, want, { fixed });
}

/** The first matches among the first `depth` events that the filter's keyed part finds. */
export async function scanKeyed(
  reader: Reader,
  selection: Selection,
  depth: number,
  want: Want,
): Promise<Batch> {
  if (isLong(selection)) await reader.giveWay();
  const { keyed, tested } = split(selection);
  const byKeyAlone = { log: selection.log, range: selection.range, filter: keyed };
  const key = fromKey(byKeyAlone);
  const order = (key ? byKey : byPosition)(want.descending);
  const amount = (number: number): Sql => (key ? hidden(number) : sql`${number}`);
  // The deepest event comes back even if it does not match, to say how far the walk got.
  const rows = (): Sql => sql`
    SELECT * FROM (
      SELECT *, ${opaque(compile({ ...selection, filter: tested }))} AS matches,
        row_number() OVER (${order} ROWS CURRENT ROW) AS depth
      FROM (SELECT * ${key ?? fromRange(byKeyAlone)} ${order} LIMIT ${amount(depth)}) AS event
    ) AS event
    WHERE matches OR depth = ${amount(depth)} ${order} LIMIT ${amount(want.limit)}`;
  return fetch(reader, selection, rows, want, { depth, fixed: key !== undefined });
}

/** Reads every event of some ascending ranges, for a builder. */
export async function eachEvent(
  reader: Reader,
  log: StoredLog,
  ranges: readonly Range[],
  columns: FieldNames,
  visit: (event: StoredEvent) => Steps<void> | void,
): Promise<void> {
  const want = { ...BUILDING_STEP, columns, descending: false };
  for (let rest = ranges; rest.length > 0;) {
    const step = rest.length > 1 ? rest : [front(rest[0]!, want.limit, false)];
    const batch = await scanParts(reader, { log, filter: EVERYTHING, range: step[0]! }, step, want);
    for (const event of batch.events) {
      const weight = weightOf(event);
      if (weight > LONG_TEXT || reader.isDue(weight)) await reader.giveWay();
      const steps = visit(event);
      const paused = steps && inTurns(steps, reader.pace);
      if (paused) await paused;
    }
    const done = batch.stoppedAt === undefined ? step.at(-1)! : only(batch.stoppedAt);
    rest = rest.map((range) => beyond(range, done, false)).filter(lengthOf);
  }
}

/** Brings the rows over as one JSON text, which costs far less than rows and columns, and rechecks them. */
async function fetch(
  reader: Reader,
  selection: Selection,
  select: (columns: Sql) => Sql,
  want: Want,
  { fixed, depth }: { fixed?: boolean; depth?: number },
): Promise<Batch> {
  const recheck = recheckOf(reader, selection, want.columns);
  const { columns, row, bytes, decode } = project(selection.log, recheck.columns);
  const rows = select(columns);
  const matches = raw(depth ? 'matches' : 'true');

  async function those(fits: Sql, source: Sql): Promise<Batch & { whole: boolean }> {
    const statement = sql`
      SELECT (json_agg(${row}) FILTER (WHERE ${matches} AND ${fits}))::text AS events,
        (count(*) FILTER (WHERE ${matches}))::int AS seen,
        ${depth ? sql`max(position) FILTER (WHERE depth = ${depth})` : sql`NULL`}::float8 AS deepest
      FROM (${source}) AS event`;
    const [result] = await reader.query<{ events: string | null; seen: number; deepest: number | null }>(
      fixed ? withFixedPlan(statement) : statement,
    );
    const { seen, deepest } = result!;
    if ((result!.events?.length ?? 0) > LONG_ANSWER) await reader.giveWay();
    const events = (JSON.parse(result!.events ?? '[]') as (string | null)[][]).map(decode);
    events.sort((a, b) => (want.descending ? b.position - a.position : a.position - b.position));
    const whole = events.length === seen;
    const stoppedAt = !whole || seen === want.limit ? events.at(-1)?.position : (deepest ?? undefined);
    return { events, stoppedAt, whole };
  }

  const room = Math.floor(want.bytes / want.limit);
  const quick = room >= ROOMY_BYTES ? await those(sql`${bytes} <= ${room}::bigint`, rows) : undefined;
  if (quick?.whole) return recheck.apply(quick);
  const some = await those(
    sql`before < ${want.bytes}`,
    sql`
      SELECT *, coalesce(sum(${bytes}) OVER earlier, 0) AS before FROM (${rows}) AS event
      WINDOW earlier AS (${byPosition(want.descending)} ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)`,
  );
  return recheck.apply(some);
}
