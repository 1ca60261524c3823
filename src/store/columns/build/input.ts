// What row groups are made from: events, or other row groups.
import { valueOf } from '../../../query/fields.js';
import { TENANT_FIELD } from '../../../query/tenant.js';
import type { StoredLog } from '../../events/layout.js';
import { front, lengthOf, type Range } from '../../events/range.js';
import type { Reader } from '../../scan/reader.js';
import { eachEvent } from '../../scan/scan.js';
import { type Codes, LEFT_OUT, MAX_VALUE_LENGTH } from '../format.js';
import { type Group, readGroups } from '../read/groups.js';
import { type ColumnSegment, DETAIL, type Detail, kindOf, KINDS } from '../tables.js';
import { type Texts, textsOf } from '../texts.js';

/** Some events, in parts. */
export interface Input {
  /** The positions of each part's events, as offsets from some start. */
  readonly parts: readonly { readonly from: number; readonly offsets: Uint32Array }[];
  /** What a row takes in memory, in the part where that is most. */
  readonly rowBytes: number;
  /** Those that some event has. */
  readonly fields: readonly number[];
  /** One field's values in each of some parts, which are given by their places. */
  columns(field: number, parts: readonly number[]): AsyncIterable<Values> | Iterable<Values>;
}

export interface Values {
  readonly codes: Codes;
  readonly values: Texts;
}

/** Row groups that were listed cannot be read, because they have been replaced since. */
export class RowGroupsGone extends Error {}

const EVENTS_A_PART = 4096;
/** An event's values are left out once they pass this length together. */
const CHARACTERS_AN_EVENT = 8192;
/** About the most that a builder holds of its input, and again of its output. */
export const BUILDER_BYTES = 48 * 1024 * 1024;

/** Undefined as soon as it looks as if the events would take too much memory. Those of a single part never do. */
export async function inputFromEvents(
  reader: Reader,
  log: StoredLog,
  range: Range,
): Promise<Input | undefined> {
  const searchable = log.fields.filter(({ type }) => type !== 'NON_INDEXED_STRING');
  // The tenant comes first, since it must never be left out for lack of room.
  const names = searchable
    .map(({ name }) => name)
    .sort((a, b) => +(b === TENANT_FIELD) - +(a === TENANT_FIELD));
  const parts: (Input['parts'][number] & { columns: Values[] })[] = [];

  let rowBytes = 0;

  for (let from = range.from; from < range.to; from += EVENTS_A_PART) {
    if (rowBytes * lengthOf(range) > BUILDER_BYTES) return undefined;
    const part = front({ from, to: range.to }, EVENTS_A_PART, false);
    const offsets: number[] = [];
    const gathered = names.map(() => ({ codes: new Uint16Array(lengthOf(part)), strings: [] as string[] }));
    await eachEvent(reader, log, [part], names, (event) => {
      const row = offsets.push(event.position - from) - 1;
      for (let i = 0, room = CHARACTERS_AN_EVENT; i < names.length; i++) {
        const value = valueOf(event.fields, names[i]!);
        if (value === undefined) continue;
        const text = String(value);
        const kept = text.length <= Math.min(room, MAX_VALUE_LENGTH) ? text : LEFT_OUT;
        room -= kept.length;
        gathered[i]!.codes[row] = gathered[i]!.strings.push(kept);
      }
    });
    const columns = gathered.map(({ codes, strings }) => ({ codes, values: textsOf(strings) }));
    parts.push({ from, offsets: Uint32Array.from(offsets), columns });
    const bytes = columns.reduce(
      (sum, { codes, values }) => sum + codes.byteLength + values.bytes.length + values.ends.byteLength,
      0,
    );
    rowBytes = Math.max(rowBytes, bytes / lengthOf(part));
  }

  const columnIn = (part: number, field: number): Values | undefined =>
    parts[part]!.columns[names.indexOf(log.fields[field]!.name)];
  return {
    parts,
    rowBytes,
    fields: [...log.fields.keys()].filter((field) =>
      parts.some((_, i) => columnIn(i, field)?.codes.some(Boolean)),
    ),
    columns: (field, wanted) => wanted.map((part) => columnIn(part, field)!),
  };
}

/** Its parts are the segments' row groups, in order. */
export async function inputFromGroups(
  reader: Reader,
  log: StoredLog,
  segments: readonly ColumnSegment[],
): Promise<Input> {
  const all = segments.flatMap((segment) => segment.groups.map((group) => ({ segment, group })));

  async function* read(wanted: typeof all, needs: Map<number, Detail>): AsyncGenerator<Group> {
    for await (const group of readGroups(
      reader,
      log,
      wanted.map((each) => ({ ...each, needs })),
    )) {
      if (!group) throw new RowGroupsGone();
      yield group;
    }
  }

  const parts: Input['parts'][number][] = [];
  for await (const group of read(all, new Map()))
    parts.push({ from: group.segment.from, offsets: group.offsets().slice() });
  const most = Math.max(0, ...segments.map(({ kinds }) => kinds.length));
  return {
    parts,
    rowBytes: Math.max(...all.map(({ group }) => group.bytes / Math.max(group.rows, EVENTS_A_PART / 4))),
    fields: [...Array(most).keys()].filter((field) =>
      segments.some((each) => kindOf(each, field) !== KINDS.absent),
    ),
    async *columns(field, wanted) {
      for await (const group of read(
        wanted.map((part) => all[part]!),
        new Map([[field, DETAIL.variables]]),
      )) {
        yield { codes: group.codes(field), values: (await group.values(field))! };
      }
    },
  };
}
