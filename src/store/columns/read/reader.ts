import { conjuncts, type Filter } from '../../../query/filter.js';
import { TENANT_FIELD } from '../../../query/tenant.js';
import type { Range } from '../../events/range.js';
import type { Reader } from '../../scan/reader.js';
import type { Selection } from '../../scan/selection.js';
import { nest } from '../../segments/lifecycle.js';
import { type Part, readSummaries, type Summary, UNPACK } from '../summaries.js';
import { type ColumnSegment, kindOf, KINDS, listSegments, type Needs, tenantKeyOf } from '../tables.js';
import type { Cache } from './cache.js';
import { type Group, readGroups } from './groups.js';

/** The columns of one selection, as they were when it was opened. */
export interface ColumnReader {
  /** Whether the filter names its tenants. The segments then list only those tenants' row groups. */
  readonly isOfTenants: boolean;
  /** Ascending and apart. They may leave gaps. */
  readonly segments: readonly ColumnSegment[];
  /** Gives each row group of these segments in turn, or undefined for one that has gone. */
  read(wanted: readonly { segment: ColumnSegment; needs: Needs }[]): AsyncGenerator<Group | undefined>;
  /** Undefined if it has none, or has gone. Those of some earlier segments are read with it. */
  summary<Each extends Part>(
    segment: ColumnSegment,
    field: number,
    part: Each,
  ): Promise<Summary[Each] | undefined>;
}

/** How many positions' summaries to read at once. */
const READ_AHEAD: Record<Part, number> = { bounds: 2 ** 24, counts: 2 ** 25, numbers: 2 ** 21 };

/** The list is read each time, so what any gateway has dropped is never used. */
export async function openColumns(
  reader: Reader,
  cache: Cache,
  { log, filter, range }: Selection,
): Promise<ColumnReader> {
  const keys = tenantKeysOf(filter);
  const segments = nest(await listSegments(reader, log, range, keys)).outer;
  /** For each field and part: the latest reading, which the cache may have had no room for. */
  const readings = new Map<string, { ids: readonly number[]; found: Promise<Map<number, Buffer>> }>();

  async function storedSummary(
    { id, to }: ColumnSegment,
    field: number,
    part: Part,
  ): Promise<Buffer | undefined> {
    const keyOf = (each: number): string => `${each} ${field} ${part}`;
    let reading = readings.get(keyOf(0));
    if (!reading?.ids.includes(id)) {
      const known = cache.get<Buffer>(keyOf(id));
      if (known) return known;
      const ids = segments.flatMap((each) =>
        each.to <= to && each.to > to - READ_AHEAD[part] ? each.id : [],
      );
      readings.set(keyOf(0), (reading = { ids, found: readSummaries(reader, part, field, ids) }));
      for (const [each, stored] of await reading.found) cache.set(keyOf(each), stored, stored.length);
    }
    return (await reading.found).get(id);
  }

  return {
    isOfTenants: keys !== undefined,
    segments,
    read: (wanted) =>
      readGroups(
        reader,
        log,
        wanted.flatMap(({ segment, needs }) => segment.groups.map((group) => ({ segment, group, needs }))),
        cache,
      ),
    async summary(segment, field, part) {
      const kind = kindOf(segment, field);
      const stored =
        kind !== KINDS.absent && kind !== KINDS.unsummarized && (await storedSummary(segment, field, part));
      return stored ? UNPACK[part](stored) : undefined;
    },
  };
}

/** The keys of the tenants that every match belongs to, ascending. Undefined if the filter allows any tenant. */
export function tenantKeysOf(filter: Filter): number[] | undefined {
  const [fewest] = conjuncts(filter)
    .flatMap((term) => (term.kind === 'equals' && term.field === TENANT_FIELD ? [term.values] : []))
    .sort((a, b) => a.length - b.length);
  return fewest?.map((value) => tenantKeyOf(String(value))).sort((a, b) => a - b);
}

/** How many positions of a range lie in none of these segments. */
export function uncovered(segments: readonly ColumnSegment[], { from, to }: Range): number {
  return segments.reduce(
    (rest, each) => rest - (Math.min(to, each.to) - Math.max(from, each.from)),
    to - from,
  );
}

/** In the row groups that a segment lists. */
export function rowsIn({ groups }: ColumnSegment): number {
  return groups.reduce((sum, { rows }) => sum + rows, 0);
}
