import type { Dictionary } from './dictionary.js';
import type { Coded } from './format.js';
import { NO_ROWS, type Rows } from './rows.js';

export type Codes = Uint8Array | Uint16Array | Uint32Array;

/** One field of one segment, in memory. A row's code is `codes[row & (codes.length - 1)]`, an id in the dictionary. */
export interface Column {
  readonly dictionary: Dictionary;
  /** False once the field has more values than one dictionary may hold. */
  readonly isShared: boolean;
  readonly codes: Codes;
  /** For a column of few values: the id of each, and how many rows have it. */
  readonly totals: { readonly ids: Uint32Array; readonly counts: Uint32Array } | undefined;
  /** The rows that have a value, with no scan. Only the field that restrictions usually name has this. */
  readonly rowsWith: ((id: number) => Rows) | undefined;
  readonly bytes: number;
}

/** `firstRow` is that of the segment's first position. */
export function decodeColumn(coded: Coded, dictionary: Dictionary, lists?: { firstRow: number }): Column {
  const { ends, text } = coded;
  const ids = new Uint32Array(ends.length);
  let highest = 0;
  for (let code = 1; code < ends.length; code++) {
    highest = Math.max(highest, (ids[code] = dictionary.add(text, ends[code - 1]!, ends[code]!)));
  }
  const Narrowest = highest < 2 ** 8 ? Uint8Array : highest < 2 ** 16 ? Uint16Array : Uint32Array;
  const codes = new Narrowest(coded.codes.length);
  const counts = new Uint32Array(ids.length);
  recode(coded.codes, ids, codes, counts);
  const totals = 16 * ids.length <= codes.length ? { ids, counts } : undefined;
  const rowsWith = lists && listsOf(coded.codes, ids, counts, lists.firstRow);
  const extra = (totals ? 2 * ids.byteLength : 0) + (lists ? coded.codes.byteLength + 2 * ids.byteLength : 0);
  return { dictionary, isShared: true, codes, totals, rowsWith, bytes: codes.byteLength + extra };
}

function recode(stored: Uint16Array, ids: Uint32Array, codes: Codes, counts: Uint32Array): void {
  for (let i = 0; i < stored.length; i++) {
    const code = stored[i]!;
    codes[i] = ids[code]!;
    counts[code]!++;
  }
}

/** A counting sort of the rows by their stored codes. */
function listsOf(
  stored: Uint16Array,
  ids: Uint32Array,
  counts: Uint32Array,
  firstRow: number,
): (id: number) => Rows {
  const starts = new Uint32Array(ids.length + 1);
  for (let code = 0, sum = 0; code < starts.length; code++) starts[code] = sum += counts[code] ?? 0;
  const rows = new Uint16Array(stored.length);
  for (let i = stored.length - 1; i >= 0; i--) rows[--starts[stored[i]!]!] = firstRow + i;
  return lookUpIn(rows, starts, ids);
}

/** Apart from `listsOf`, so that the closure does not keep the stored codes alive. */
function lookUpIn(rows: Rows, starts: Uint32Array, ids: Uint32Array): (id: number) => Rows {
  return (id) => {
    const code = ids.indexOf(id);
    return code <= 0 ? NO_ROWS : rows.subarray(starts[code], starts[code + 1]);
  };
}
