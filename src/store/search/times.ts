// Reads when the matches happened, by a datetime field of their own.
import type { Codes } from '../columns/format.js';
import type { Group } from '../columns/read/groups.js';
import { type Rows, without } from '../columns/rows.js';
import { DETAIL } from '../columns/tables.js';
import type { TimeScale } from '../columns/times.js';
import { columnOf, type StoredField, type StoredLog } from '../events/layout.js';
import { MatchSet } from './match-set.js';
import type { Finder } from './matches.js';

/** Is given the times of some rows, in microseconds, and the scale of their row group. */
export type TakeTimes = (times: Float64Array, scale: TimeScale, group: Group, rows: Rows) => void;

/** The matches whose times the columns did not give. */
export interface Untimed {
  /** They go by `received_at`, and so by position. */
  readonly lacking: MatchSet;
  /** SQL has to read these. */
  readonly unread: MatchSet;
  /** False if columns went during the pass. All matches are then unread, and what was taken must be dropped. */
  readonly isSound: boolean;
}

/** An event's time, in SQL. */
export function timeColumn(log: StoredLog, field: StoredField): string {
  return `coalesce(${columnOf(log, field)}, received_at)`;
}

/** One pass over the columns. */
export async function foldTimes(finder: Finder, timeField: StoredField, take: TakeTimes): Promise<Untimed> {
  const field = finder.selection.log.fields.indexOf(timeField);
  const [lacking, unread] = [new MatchSet(), new MatchSet()];
  const missed = await finder.fold({
    fields: [field],
    detailIn: () => DETAIL.variables,
    async add(group, all) {
      const codes = group.codes(field);
      const rows = group.lacksSome(field) ? all.filter((row) => codes[row] !== 0) : all;
      lacking.addOffsets(group.segment.from, group.offsets(without(all, rows)));
      const { scale, size } = group.dictionary(field);
      if (!scale) return (unread.addOffsets(group.segment.from, group.offsets(rows)), true);
      const times = await group.times(field);
      if (!times) return false;
      take(
        size === group.rows && rows.length === size ? times : timesOfRows(times, codes, rows),
        scale,
        group,
        rows,
      );
      return true;
    },
  });
  if (!missed) return { lacking: new MatchSet(), unread: await finder.positions(), isSound: false };
  if (unread.size === 0) return { lacking, unread: missed, isSound: true };
  unread.addFrom(missed, finder.selection.range);
  return { lacking, unread, isSound: true };
}

function timesOfRows(times: Float64Array, codes: Codes, rows: Rows): Float64Array {
  const own = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) own[i] = times[codes[rows[i]!]! - 1]!;
  return own;
}
