// Reads row groups in batches of a bounded size. The next batch is on its way while one is in use.
import type { StoredLog } from '../../events/layout.js';
import type { Reader } from '../../scan/reader.js';
import {
  type Codes,
  type ColumnDictionary,
  type Offsets,
  offsetsOf,
  rowsBefore,
  type StoredColumn,
} from '../format.js';
import { packDictionary, unpackCodes, unpackDictionary, unpackOffsets, unpackVariables } from '../format.js';
import { MAX_ROWS, type Rows, rowsBetween } from '../rows.js';
import { columnKeyOf, type ColumnSegment, DETAIL, type Detail, kindOf, KINDS } from '../tables.js';
import { type Needs, OFFSETS, readColumns, type RowGroup, sizeOf } from '../tables.js';
import { joinValues } from '../templates.js';
import { type Texts, textsOf } from '../texts.js';
import { instantsOf, unpackTimes } from '../times.js';
import { type Cache, NO_CACHE } from './cache.js';

export interface Wanted {
  readonly segment: ColumnSegment;
  readonly group: RowGroup;
  readonly needs: Needs;
}

/** A row group, with the columns that were asked for. It may be used until the next is taken. */
export interface Group {
  readonly id: number;
  readonly segment: ColumnSegment;
  readonly rows: number;
  /** The positions of some rows, or of all, less the segment's start. The next call overwrites them. */
  offsets(rows?: Rows): Uint32Array;
  /** How many rows have a lower offset. */
  rowsBefore(offset: number): number;
  codes(field: number): Codes;
  /** Whether all rows have the same code. */
  isConstant(field: number): boolean;
  /** Whether some row does not have the field. */
  lacksSome(field: number): boolean;
  dictionary(field: number): ColumnDictionary;
  /** Of a dictionary that has templates. It reads them if they were not asked for. Undefined if they have gone. */
  variables(field: number): Promise<string | undefined>;
  /** Likewise of one that has a scale: its values in microseconds. */
  times(field: number): Promise<Float64Array | undefined>;
  /** The dictionary's values, whichever way they are stored. With `rows`, only theirs need be right. */
  values(field: number, rows?: Rows): Promise<Texts | undefined>;
}

/** By `columnKeyOf`. */
type Columns = ReadonlyMap<number, StoredColumn>;

/** Of all the columns of a batch's row groups, read or not. Batches grow, so that an early page ends early. */
const [FIRST_BATCH_BYTES, MAX_BATCH_BYTES] = [6 * 1024 * 1024, 16 * 1024 * 1024];

const scratch = new Uint32Array(MAX_ROWS);
const ABSENT: StoredColumn = {
  codes: Buffer.of(0),
  dictionary: packDictionary({ leftOut: 0, values: textsOf([]) }),
  variables: null,
};

/** It gives undefined for a row group that has gone. */
export async function* readGroups(
  reader: Reader,
  log: StoredLog,
  wanted: readonly Wanted[],
  cache: Cache = NO_CACHE,
): AsyncGenerator<Group | undefined> {
  /** From the cache where it has all of a row group's, and otherwise in one statement. */
  async function load(batch: readonly Wanted[], needs: Needs): Promise<Columns> {
    const columns = new Map<number, StoredColumn>();
    const isCached = ({ segment, group }: Wanted): boolean =>
      fieldsIn(segment, needs).every((field) => {
        const key = columnKeyOf(group.id, field);
        const known = cache.get<{ column: StoredColumn; detail: Detail }>(key);
        return known && known.detail >= needs.get(field)! && columns.set(key, known.column);
      });
    const missing = batch.filter((each) => !isCached(each)).map(({ group }) => group);
    if (missing.length === 0) return columns;
    const read = await readColumns(reader, log, missing, needs);
    for (const { id } of missing) {
      for (const [field, detail] of needs) {
        const key = columnKeyOf(id, field);
        const column = read.get(key);
        if (!column) continue;
        columns.set(key, column);
        cache.set(key, { column, detail }, sizeOf(column));
      }
    }
    return columns;
  }

  function open({ segment, group, needs }: Wanted, columns: Columns, readLate: ReadLate): Group {
    const stored = (field: number, from = columns): StoredColumn | undefined =>
      isIn(segment, field) ? from.get(columnKeyOf(group.id, field)) : ABSENT;
    const dictionaries: ColumnDictionary[] = [];
    const unpacked: string[] = [];
    const joined: Texts[] = [];
    const numbers: Float64Array[] = [];
    const offsets = (): Offsets => unpackOffsets(stored(OFFSETS)!.codes, group.rows);
    const dictionary = (field: number): ColumnDictionary =>
      (dictionaries[field] ??= unpackDictionary(stored(field)!.dictionary!));

    const codes = (field: number): Codes => unpackCodes(stored(field)!.codes, group.rows);
    const packed = async (field: number): Promise<Buffer | undefined> =>
      stored(field, needs.get(field) === DETAIL.variables ? columns : await readLate(field))?.variables ??
      undefined;

    async function variables(field: number): Promise<string | undefined> {
      const bytes = await packed(field);
      return bytes && (unpacked[field] ??= await unpackVariables(dictionary(field).templates!, bytes));
    }

    async function times(field: number): Promise<Float64Array | undefined> {
      const [{ scale, size }, bytes] = [dictionary(field), await packed(field)];
      return bytes && (numbers[field] ??= unpackTimes(scale!, bytes, size));
    }

    async function values(field: number, rows?: Rows): Promise<Texts | undefined> {
      const { size, values, templates, scale } = dictionary(field);
      if (values ?? joined[field]) return values ?? joined[field];
      const parts = await (scale ? times : variables)(field);
      if (typeof parts !== 'string') return parts && (joined[field] = instantsOf(parts));
      if (!rows || 2 * rows.length > size) return (joined[field] = joinValues(templates!, parts));
      const [isWanted, all] = [new Uint8Array(size + 1), codes(field)];
      for (const row of rows) isWanted[all[row]!] = 1;
      return joinValues(templates!, parts, isWanted);
    }

    return {
      id: group.id,
      segment,
      rows: group.rows,
      offsets: (rows = rowsBetween(0, group.rows)) => offsetsOf(offsets(), rows, scratch),
      rowsBefore: (offset) => rowsBefore(offsets(), offset),
      codes,
      isConstant: (field) => stored(field)!.codes.length === 1,
      lacksSome: (field) => stored(field)!.codes.length > 0 && codes(field).includes(0),
      dictionary,
      variables,
      times,
      values,
    };
  }

  const batches = batchesOf(wanted);
  const needsOf = (batch: readonly Wanted[]): Needs => new Map([[OFFSETS, DETAIL.codes], ...batch[0]!.needs]);
  const begin = (batch?: readonly Wanted[]): Promise<Columns> | undefined => {
    const loading = batch && load(batch, needsOf(batch));
    // The caller may stop before it gets that far.
    loading?.catch(() => undefined);
    return loading;
  };

  let loading = begin(batches[0]);
  for (const [n, batch] of batches.entries()) {
    const columns = await loading!;
    loading = begin(batches[n + 1]);
    const needs = needsOf(batch);
    const lateVariables: Promise<Columns>[] = [];
    for (const [i, each] of batch.entries()) {
      const readLate: ReadLate = (field) =>
        (lateVariables[field] ??= load(batch.slice(i), new Map([[field, DETAIL.variables]])));
      const isWhole = fieldsIn(each.segment, needs).every((field) =>
        columns.has(columnKeyOf(each.group.id, field)),
      );
      await reader.pace();
      yield isWhole ? open(each, columns, readLate) : undefined;
    }
  }
}

/** Reads a field's variables for a row group and the rest of its batch. */
type ReadLate = (field: number) => Promise<Columns>;

function isIn(segment: ColumnSegment, field: number): boolean {
  return field === OFFSETS || kindOf(segment, field) !== KINDS.absent;
}

function fieldsIn(segment: ColumnSegment, needs: Needs): number[] {
  return [...needs.keys()].filter((field) => isIn(segment, field));
}

/** The row groups of a batch have the same needs. */
function batchesOf(wanted: readonly Wanted[]): Wanted[][] {
  const batches: Wanted[][] = [];
  let room = 0;
  for (const each of wanted) {
    if ((room -= each.group.bytes) < 0 || !areSame(each.needs, batches.at(-1)?.[0]!.needs)) {
      room = Math.min(MAX_BATCH_BYTES, FIRST_BATCH_BYTES * batches.push([])) - each.group.bytes;
    }
    batches.at(-1)!.push(each);
  }
  return batches;
}

function areSame(a: Needs, b: Needs | undefined): boolean {
  return a === b || (a.size === b?.size && [...a].every(([field, detail]) => b.get(field) === detail));
}
