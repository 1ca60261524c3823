import { RECEIVED_AT } from '../../../query/fields.js';
import { empty, type Sql, sql } from '../../db/sql.js';
import { columnOf, type StoredField } from '../../events/layout.js';
import { direction } from '../../scan/compile.js';
import type { Collector } from '../matches.js';
import { queryValues, type Select } from '../values.js';

/** The positions of the first matches by a field's value. Events that lack it come last. */
export function top(field: StoredField, limit: number, descending: boolean): Collector<number[]> {
  return async (finder) => {
    const { log, range } = finder.selection;
    // Times never decrease along a log.
    if (field.name === RECEIVED_AT)
      return (await finder.positions({ upTo: limit, descending })).first(range, limit, descending);
    const [row] = await queryValues<Sorted>(finder, columnOf(log, field), firstByValue(limit, descending));
    return row?.positions ?? [];
  };
}

export interface Sorted {
  readonly positions: number[] | null;
}

export function firstByValue(limit: number, descending: boolean, where: Sql = empty): Select {
  const order = sql`ORDER BY value ${direction(descending)} NULLS LAST, position ${direction(descending)}`;
  return (from) => sql`
    SELECT json_agg(position ${order}) AS positions
    FROM (SELECT position, value ${from} ${where} ${order} LIMIT ${limit}) AS first`;
}
