import { RECEIVED_AT } from '../../../query/fields.js';
import { sql } from '../../db/sql.js';
import type { StoredField } from '../../events/layout.js';
import { direction } from '../../scan/compile.js';
import type { Collector } from '../matches.js';
import { queryValues } from '../values.js';

/** The positions of the first matches by a field's value. Events that lack it come last. */
export function top(field: StoredField, limit: number, descending: boolean): Collector<number[]> {
  return async (finder) => {
    // Times never decrease along a log.
    if (field.name === RECEIVED_AT)
      return (await finder.positions({ upTo: limit, descending })).first(
        finder.selection.range,
        limit,
        descending,
      );

    const order = sql`ORDER BY value ${direction(descending)} NULLS LAST, position ${direction(descending)}`;
    const [row] = await queryValues<{ positions: string | null }>(
      finder,
      field,
      (from) => sql`
        SELECT json_agg(position ${order})::text AS positions
        FROM (SELECT position, value ${from} ${order} LIMIT ${limit}) AS first`,
    );
    return JSON.parse(row?.positions ?? '[]') as number[];
  };
}
