// What background jobs ask of all logs at once, so that a log with nothing to do costs no statement.
import type { Instant } from '../../query/fields.js';
import type { Statements } from '../db/database.js';
import { raw, sql } from '../db/sql.js';
import type { SegmentTable } from '../segments/lifecycle.js';

export interface Coverage {
  readonly logId: number;
  readonly size: number;
  readonly segments: number;
  /** Whether the segments are finished, and leave out no whole run of the smallest size. */
  readonly covered: boolean;
}

/** A segment that is in use may still wait for a gateway to finish it, as after an erasure. */
const IS_FINISHED = { segments: sql`erased IS NULL`, column_segments: sql`strpos(kinds, '?') = 0` };

/** The state of one kind of segments, for each log that is large enough to have any. */
export function readCoverage(db: Statements, table: SegmentTable, smallest: number): Promise<Coverage[]> {
  // The condition on versions is that of `leastVersion`.
  return db.query<Coverage>(sql`
    SELECT log_id AS "logId", heads.size::float8, segments, finished AND coalesce(ranges, '{}') @> int8range(least(first, last), last) AS covered
    FROM auditql.heads JOIN auditql.logs ON id = log_id, (SELECT ${smallest}::bigint AS step) AS shape,
      LATERAL (SELECT (horizon + step - 1) / step * step AS first, heads.size / step * step AS last) AS whole,
      LATERAL (
        SELECT count(*)::int AS segments, range_agg(int8range(start, start + size)) AS ranges,
          coalesce(bool_and(${IS_FINISHED[table]}), true) AS finished
        FROM ${raw(`auditql.${table}`)} WHERE log_id = heads.log_id AND ready AND log_version >= (
          SELECT greatest(1, max((field ->> 'searchableSince')::int)) FROM jsonb_array_elements(fields) AS field
        )
      ) AS index
    WHERE first < last OR segments > 0`);
}

/** The logs that have events to expire, or expired ones of which something is left. */
export async function logsToExpire(db: Statements, now: Instant): Promise<Set<number>> {
  const rows = await db.query<{ id: number }>(sql`
    SELECT id FROM auditql.logs JOIN auditql.heads ON log_id = id,
      LATERAL (SELECT ${now}::timestamptz - retention_days * interval '24 hours' AS cutoff) AS retention
    WHERE purged <> horizon
      OR (SELECT min(start) FROM auditql.column_segments WHERE log_id = logs.id) < horizon
      OR cutoff IS NOT NULL AND NOT held AND horizon < least(size, (
        SELECT positions[width_bucket(cutoff - interval '1 microsecond', times) + 1]
        FROM auditql.ticks WHERE log_id = logs.id AND until >= cutoff ORDER BY until LIMIT 1
      ))`);
  return new Set(rows.map(({ id }) => id));
}
