import { TENANT_FIELD } from '../../../query/tenant.js';
import type { StoredLog } from '../../events/layout.js';
import { lengthOf, type Range } from '../../events/range.js';
import type { Reader } from '../../scan/reader.js';
import { packOffsets, type StoredColumn } from '../format.js';
import { type NewRowGroup, OFFSETS, tenantKeyOf } from '../tables.js';
import { textAt } from '../texts.js';
import { ColumnEncoder } from './encoder.js';
import { BUILDER_BYTES, type Input, type Values } from './input.js';
import { layOut, NO_EVENT, type PlannedGroup } from './layout.js';

/** Row groups are made in memory, a field at a time, for up to this many rows at once. */
const ROWS_A_BATCH = 2 ** 17;

export interface Regrouping {
  readonly log: StoredLog;
  readonly segment: Range;
  readonly groupRows: number;
  readonly isCompact: boolean;
  /** Positions to leave out. */
  readonly erased?: readonly number[];
}

/** Sorts some events of a segment by tenant, and gives their row groups, in batches. */
export async function* regroup(
  reader: Reader,
  input: Input,
  options: Regrouping,
): AsyncGenerator<NewRowGroup[]> {
  const { log, segment, groupRows, isCompact, erased = [] } = options;
  const tenantField = log.fields.findIndex(({ name }) => name === TENANT_FIELD);
  const keys = await tenantKeysIn(reader, input, segment, tenantField);
  for (const position of erased) keys[position - segment.from] = NO_EVENT;
  const planned = await layOut(keys, groupRows, reader);

  for (const groups of batchesOf(planned, Math.min(ROWS_A_BATCH, BUILDER_BYTES / input.rowBytes))) {
    const places = placesOf(groups, keys.length);
    const parts: number[] = [];
    for (const [i, { from, offsets }] of input.parts.entries()) {
      if (offsets.some((offset) => places[from - segment.from + offset] !== 0)) parts.push(i);
      await reader.pace();
    }

    const columns = groups.map(
      ({ offsets }) =>
        new Map<number, StoredColumn>([
          [OFFSETS, { codes: packOffsets(offsets), dictionary: null, variables: null }],
        ]),
    );
    for (const field of input.fields) {
      const encoders = groups.map(({ offsets }) => new ColumnEncoder(offsets.length));
      let next = 0;
      for await (const column of input.columns(field, parts)) {
        const { from, offsets } = input.parts[parts[next++]!]!;
        distribute(column, offsets, places.subarray(from - segment.from), encoders);
        await reader.pace();
      }
      const encoding = {
        isCompact,
        keepsAll: field === tenantField,
        isOfTimes: log.fields[field]!.type === 'DATETIME',
      };
      for (const [i, encoder] of encoders.entries()) {
        columns[i]!.set(field, await encoder.finish(encoding));
        await reader.pace();
      }
    }
    yield groups.map(({ firstKey, lastKey, offsets }, i) => ({
      firstKey,
      lastKey,
      rows: offsets.length,
      columns: columns[i]!,
    }));
  }
}

/** For each offset of the segment: its row group, counted from 1, and its row there, in 16 bits each. 0 if it is in none of these. */
function placesOf(groups: readonly PlannedGroup[], size: number): Int32Array {
  const places = new Int32Array(size);
  groups.forEach(({ offsets }, i) =>
    offsets.forEach((offset, row) => (places[offset] = ((i + 1) << 16) | row)),
  );
  return places;
}

function distribute(
  { codes, values }: Values,
  offsets: Uint32Array,
  places: Int32Array,
  encoders: readonly ColumnEncoder[],
): void {
  for (let row = 0; row < offsets.length; row++) {
    const place = places[offsets[row]!]!;
    if (place !== 0 && codes[row] !== 0)
      encoders[(place >>> 16) - 1]!.add(place & 0xffff, values, codes[row]!);
  }
}

/** For each offset of the segment. An event that has no tenant gets the key 0. */
async function tenantKeysIn(
  reader: Reader,
  input: Input,
  segment: Range,
  field: number,
): Promise<Int32Array> {
  const keys = new Int32Array(lengthOf(segment)).fill(NO_EVENT);
  for (const { from, offsets } of input.parts)
    for (const offset of offsets) keys[from - segment.from + offset] = 0;
  if (!input.fields.includes(field)) return keys;

  let next = 0;
  for await (const { codes, values } of input.columns(field, [...input.parts.keys()])) {
    const { from, offsets } = input.parts[next++]!;
    const byCode = Int32Array.from(values.ends, (_, code) => code && tenantKeyOf(textAt(values, code)));
    offsets.forEach((offset, row) => (keys[from - segment.from + offset] = byCode[codes[row]!]!));
    await reader.pace();
  }
  return keys;
}

function* batchesOf(groups: readonly PlannedGroup[], most: number): Generator<PlannedGroup[]> {
  for (let [first, end, rows] = [0, 1, 0]; end <= groups.length; end++) {
    if ((rows += groups[end - 1]!.offsets.length) < most && end < groups.length) continue;
    yield groups.slice(first, end);
    [first, rows] = [end, 0];
  }
}
