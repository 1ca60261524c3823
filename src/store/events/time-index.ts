import type { Instant } from '../../query/fields.js';
import type { Statements } from '../db/database.js';
import type { StoredLog } from './layout.js';
import { hidden, type Sql, sql, withFixedPlan } from '../db/sql.js';

/** Small enough for a row to stay inline. */
const TIMES_A_ROW = 100;

/** Notes where each new `received_at` begins. `previous` is that of the event before these. */
export function indexTimes(
  log: StoredLog,
  previous: Instant | null,
  events: readonly { position: number; receivedAt: Instant }[],
): Sql {
  const firsts = events.filter((event, i) => event.receivedAt !== (events[i - 1]?.receivedAt ?? previous));
  const rows = [];
  for (let i = 0; i < firsts.length; i += TIMES_A_ROW) {
    const some = firsts.slice(i, i + TIMES_A_ROW);
    const times = some.map((event) => event.receivedAt);
    rows.push({ until: times.at(-1), times, positions: some.map((event) => event.position) });
  }
  return sql`
    INSERT INTO auditql.ticks (log_id, until, times, positions)
    SELECT ${log.id}, until, times, positions
    FROM json_to_recordset(${JSON.stringify(rows)}::json)
      AS tick (until timestamptz, times timestamptz[], positions bigint[])`;
}

/** For each time, the position of the first event received then or later: Infinity if there is none yet. */
export async function positionsAt(
  db: Pick<Statements, 'query'>,
  log: StoredLog,
  times: readonly Instant[],
): Promise<number[]> {
  if (times.length === 0) return [];
  const [row] = await db.query<{ positions: string }>(
    withFixedPlan(sql`
    SELECT json_agg((
      SELECT positions[width_bucket(time - interval '1 microsecond', times) + 1]
      FROM auditql.ticks WHERE log_id = ${hidden(log.id)} AND until >= time ORDER BY until LIMIT 1
    ) ORDER BY n)::text AS positions
    FROM unnest((SELECT ${`{${times.join(',')}}`}::timestamptz[])) WITH ORDINALITY AS asked (time, n)`),
  );
  return (JSON.parse(row!.positions) as (number | null)[]).map((position) => position ?? Infinity);
}
