import { EVERYTHING } from '../../query/filter.js';
import { raw, type Sql, sql } from '../db/sql.js';
import { columnOf, type StoredField } from '../events/layout.js';
import { only } from '../events/range.js';
import { fromCandidates } from '../text-index/candidates.js';
import { direction, fromParts, isSure } from '../scan/compile.js';
import { eachMatch } from './find.js';
import type { Want } from '../scan/scan.js';
import type { Read, Selection } from '../scan/selection.js';

/** The positions of the first matches by a field's value. Events that lack it come last. */
export async function sortedPositions(
  read: Read,
  selection: Selection,
  field: StoredField,
  { limit, descending }: Pick<Want, 'limit' | 'descending'>,
): Promise<number[]> {
  const columns = sql`position, ${raw(columnOf(selection.log, field))} AS key, ${isSure(selection)} AS sure`;
  const order = sql`ORDER BY key ${direction(descending)} NULLS LAST, position ${direction(descending)}`;

  async function first(from: Sql): Promise<{ positions: number[]; sure: boolean }> {
    const [row] = await read<{ positions: string | null; sure: boolean | null }>(sql`
      SELECT json_agg(position ${order})::text AS positions, bool_and(sure) AS sure
      FROM (SELECT position, key, sure ${from} ${order} LIMIT ${limit}) AS event`);
    return { positions: JSON.parse(row!.positions ?? '[]') as number[], sure: row!.sure ?? true };
  }

  const from = await fromCandidates(read, selection, columns);
  if (!from) return [];
  const likely = await first(from);
  if (likely.sure) return likely.positions;

  // Each batch of the other matches competes with the best so far.
  let { positions } = await first(sql`${from} WHERE sure`);
  for await (const events of eachMatch(read, { ...selection, onlyUnsure: true }, [])) {
    const rivals = [...positions, ...events.map((event) => event.position)].sort((a, b) => a - b);
    ({ positions } = await first(fromParts({ ...selection, filter: EVERYTHING }, rivals.map(only), columns)));
  }
  return positions;
}
