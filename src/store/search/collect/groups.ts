import { AuditError } from '../../../errors.js';
import type { Instant } from '../../../query/fields.js';
import { timeOf } from '../../../query/time-field.js';
import { toMicros } from '../../../query/time.js';
import type { StoredField } from '../../events/layout.js';
import { addMatches, type Grouping, isInColumns } from '../groups/pass.js';
import { FIGURES, GroupTable, type Slice, WHOLE } from '../groups/table.js';
import { MatchSet } from '../match-set.js';
import type { Collector, Finder } from '../matches.js';
import { Shortlist } from '../shortlist.js';
import { compareTexts, MAX_VALUES_BYTES, tooLong } from '../tally.js';
import { eventsAt } from '../values.js';

export type { Subject } from '../groups/pass.js';

export type GroupOrder = 'COUNT' | 'DISTINCT' | 'FIRST_AT' | 'LAST_AT';

export interface GroupsWanted extends Grouping {
  /** One by time needs `time`. */
  readonly order: GroupOrder;
  readonly limit: number;
}

export interface EventGroup {
  readonly values: readonly (string | null)[];
  readonly count: number;
  readonly distinct: number | undefined;
  readonly firstAt: Instant | undefined;
  readonly lastAt: Instant | undefined;
}

/** A group, with the figure that it is ordered by and the positions among which are its first and last events. */
interface Ranked extends Omit<EventGroup, 'firstAt' | 'lastAt'> {
  readonly rank: number;
  readonly ends: readonly number[];
}

const RANKS = {
  COUNT: FIGURES.count,
  DISTINCT: FIGURES.distinct,
  FIRST_AT: FIGURES.firstTime,
  LAST_AT: FIGURES.lastTime,
};
const RECEIVED = [FIGURES.firstReceived, FIGURES.lastReceived];
/** However little memory there is, a table may hold this many entries. */
const MIN_ENTRIES = 8;
const MAX_SPLIT = 16;
const GROUPS_A_LOOKUP = 4096;

/**
 * The greatest groups, with exact figures. Where they do not fit in memory together, the matches are read several times,
 * each time for a slice of the groups or of their distinct values.
 */
export function groups(wanted: GroupsWanted): Collector<EventGroup[]> {
  const { by, distinct, time, limit } = wanted;
  return async (finder) => {
    let usesColumns = isInColumns(wanted);
    let best: Ranked[] = [];

    async function addSlice(slice: Slice, distinctSlices: number): Promise<void> {
      const outcome = await count(slice, distinctSlices);
      if (!outcome) return;
      const { split, ofDistinct } = outcome;
      if (ofDistinct) return addSlice(slice, distinctSlices * split);
      for (let i = 0; i < split; i++)
        await addSlice({ index: slice.index + i * slice.count, count: slice.count * split }, distinctSlices);
    }

    /** Tells how to split the work up, if it could not be done. */
    async function count(
      slice: Slice,
      distinctSlices: number,
    ): Promise<{ split: number; ofDistinct: boolean } | undefined> {
      const [table, share] = [
        new GroupTable(by.length, time !== undefined, slice),
        finder.indexes.openShare(),
      ];
      let [isFull, added] = [false, 0];
      function hasRoom(more: number): boolean {
        added += more;
        isFull ||=
          !share.allows(table.groupBytes + table.pairs.bytes) && table.size + table.pairs.size > MIN_ENTRIES;
        return !isFull;
      }
      try {
        for (let index = 0; index < distinctSlices; index++) {
          table.beginPass({ index, count: distinctSlices });
          added = 0;
          if (!(await addMatches(finder, { ...wanted, table, hasRoom }, usesColumns)))
            return ((usesColumns = false), { split: 1, ofDistinct: false });
          if (!isFull) continue;
          const all = usesColumns ? (await finder.positions()).size : 0;
          const split = Math.min(MAX_SPLIT, Math.max(2, Math.ceil(all / added)));
          return {
            split,
            ofDistinct: table.pairs.size > 2 * table.size && table.pairs.bytes > table.groupBytes,
          };
        }
        best = [...best, ...(await greatestIn(finder, table, wanted))].sort(greatestFirst).slice(0, limit);
        return undefined;
      } finally {
        isFull = true;
        share.close();
      }
    }

    await addSlice(WHOLE, 1);
    const times =
      time &&
      (await timesAt(
        finder,
        time,
        best.flatMap(({ ends }) => ends),
      ));
    return best.map(({ values, count, distinct: different, ends }) => {
      const own = ends.flatMap((position) => times?.get(position) ?? []).sort();
      if (times && own.length === 0)
        throw new AuditError('CONFLICT', 'Some events expired or were erased during the search.');
      return { values, count, distinct: distinct && different, firstAt: own[0], lastAt: own.at(-1) };
    });
  };
}

async function greatestIn(
  finder: Finder,
  table: GroupTable,
  { by, order, limit, time }: GroupsWanted,
): Promise<Ranked[]> {
  if (order === 'FIRST_AT' || order === 'LAST_AT') await addReceivedTimes(finder, table, time!);
  const rankOf = (group: number): number => table.figure(group, RANKS[order]);
  const compare = (a: number, b: number): number => rankOf(b) - rankOf(a) || table.compare(a, b);
  const shortlist = new Shortlist(limit, compare);
  for (let group = 1; group <= table.size; group++) {
    if (finder.reader.isDue(16)) await finder.reader.giveWay();
    shortlist.add(group);
  }

  let bytes = 0;
  return shortlist.sorted().map((group) => {
    const values = table.valuesOf(group);
    if ((bytes += values.join('').length) > MAX_VALUES_BYTES) throw tooLong(by[0]!.field.name);
    return {
      values,
      count: table.figure(group, FIGURES.count),
      distinct: table.figure(group, FIGURES.distinct),
      rank: rankOf(group),
      ends: time ? table.positions(group, [FIGURES.first, FIGURES.last, ...RECEIVED]) : [],
    };
  });
}

/** The columns give only the positions of events that go by `received_at`. Ordering needs their times. */
async function addReceivedTimes(finder: Finder, table: GroupTable, time: StoredField): Promise<void> {
  for (let first = 1; first <= table.size; first += GROUPS_A_LOOKUP) {
    const some = Array.from({ length: Math.min(GROUPS_A_LOOKUP, table.size - first + 1) }, (_, i) =>
      table.positions(first + i, RECEIVED),
    );
    const times = await timesAt(finder, time, some.flat());
    for (const [i, positions] of some.entries()) {
      for (const position of positions.filter((each) => times.has(each)))
        table.addTime(first + i, position, Number(toMicros(times.get(position)!)));
    }
    await finder.reader.pace();
  }
}

async function timesAt(
  finder: Finder,
  { name }: StoredField,
  positions: readonly number[],
): Promise<Map<number, Instant>> {
  const times = new Map<number, Instant>();
  for await (const events of eventsAt(finder, MatchSet.of(positions), [name]))
    for (const event of events) times.set(event.position, timeOf(event, name));
  return times;
}

function greatestFirst(a: Ranked, b: Ranked): number {
  const at = a.values.findIndex((value, i) => value !== b.values[i]);
  const [first, second] = [a.values[at], b.values[at]];
  return b.rank - a.rank || (first == null ? 1 : second == null ? -1 : compareTexts(first, second));
}
