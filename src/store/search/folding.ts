// Collectors that need the matches' values take them from the columns as those are read, so no search holds them all.
import type { Group } from '../columns/read/groups.js';
import { type ColumnReader, rowsIn } from '../columns/read/reader.js';
import { rowsWithin } from '../columns/read/narrow.js';
import type { Rows } from '../columns/rows.js';
import type { ColumnSegment, Detail } from '../columns/tables.js';
import { beyond, overlap, type Range } from '../events/range.js';
import { chunkOf, MatchSet } from './match-set.js';

/** One collector's part in a pass over the columns. */
export interface Fold {
  readonly fields: readonly number[];
  /** How much of those fields' columns it needs in a segment. */
  detailIn(segment: ColumnSegment, columns: ColumnReader): Detail;
  /** Takes the matches of a row group. Those of one segment come together. False if what it needs has gone. */
  add(group: Group, rows: Rows, columns: ColumnReader): Promise<boolean>;
  /** Takes a segment whose every event matches, if it can do so from the summary. */
  addWhole?(segment: ColumnSegment, columns: ColumnReader): Promise<boolean>;
}

/** Reading one event by its position takes as long as reading about this many rows of a column. */
const ROWS_AN_EVENT = 256;

/** The folds that share one pass. Any that comes before it begins may join it. */
export class Folding {
  readonly folds: Fold[] = [];
  hasBegun = false;
  /** The matches that the folds were not given. Undefined if columns went during the pass, so that it is unknown which. */
  missed: MatchSet | undefined = new MatchSet();

  /** Adds the folds' needs to some others. */
  needsIn(
    segment: ColumnSegment,
    columns: ColumnReader,
    needs: Map<number, Detail>,
    folds = this.folds,
  ): Map<number, Detail> {
    for (const fold of folds) {
      const detail = fold.detailIn(segment, columns);
      for (const field of fold.fields) if (detail >= (needs.get(field) ?? detail)) needs.set(field, detail);
    }
    return needs;
  }

  async add(group: Group, rows: Rows, columns: ColumnReader, folds = this.folds): Promise<void> {
    for (const fold of rows.length > 0 ? folds : [])
      if (!(await fold.add(group, rows, columns))) this.missed = undefined;
  }

  /** A pass of its own, over matches that are known already. */
  async over(set: MatchSet, range: Range, columns: ColumnReader | undefined): Promise<void> {
    this.hasBegun = true;
    // What SQL found on the way to the set is in the columns too.
    this.missed = new MatchSet();
    const wanted = [];
    let rest = range;
    for (const segment of columns?.segments.toReversed() ?? []) {
      const count = set.count(overlap(segment, range));
      if (count * ROWS_AN_EVENT < rowsIn(segment)) continue;
      this.missed?.addFrom(set, beyond(rest, segment, false));
      rest = beyond(rest, segment, true);
      const folds = [];
      for (const fold of count > 0 ? this.folds : [])
        if (count < segment.events || !(await fold.addWhole?.(segment, columns!))) folds.push(fold);
      if (folds.length > 0)
        wanted.push({ segment, folds, needs: this.needsIn(segment, columns!, new Map(), folds) });
    }
    this.missed?.addFrom(set, rest);
    if (!columns) return;

    const groups = columns.read(wanted);
    for (const { segment, folds } of wanted) {
      const [bits, shift] = [set.bitmapOf(segment), segment.from - chunkOf(segment.from)];
      for (let left = segment.groups.length; left > 0; left--) {
        const group = (await groups.next()).value as Group | undefined;
        if (!group) return void (this.missed = undefined);
        await this.add(group, rowsInSet(bits, shift, group, rowsWithin(group, range)), columns, folds);
      }
    }
  }
}

function rowsInSet(bits: Int32Array, shift: number, group: Group, rows: Rows): Rows {
  const offsets = group.offsets(rows);
  const kept = new Uint16Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const offset = shift + offsets[i]!;
    kept[count] = rows[i]!;
    count += (bits[offset >>> 5]! >>> offset) & 1;
  }
  return kept.subarray(0, count);
}
