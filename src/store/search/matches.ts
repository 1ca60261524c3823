import { hash } from 'node:crypto';
import { type ColumnReader, openColumns } from '../columns/read/reader.js';
import { beyond, front, lengthOf, overlap } from '../events/range.js';
import type { StoredEvent } from '../events/rows.js';
import type { Reader } from '../scan/reader.js';
import { BATCH_BYTES, type Want } from '../scan/scan.js';
import type { Selection } from '../scan/selection.js';
import { findEvents, findPositions, type Found } from './execute.js';
import { type Fold, Folding } from './folding.js';
import type { Indexes } from './indexes.js';
import { MatchSet } from './match-set.js';
import type { Sources } from './plan.js';

/** The matches of one selection. Nothing is read until it is asked for. */
export interface Matches {
  /** Each collector has the whole time limit, however many statements it takes. */
  collect<Result>(collector: Collector<Result>): Promise<Result>;
  /** Every match, in batches of a bounded size. Each batch has its own time limit. */
  batches(want: BatchWant): AsyncGenerator<StoredEvent[]>;
}

/** Folds matches into one result, such as a page or a count. Those that exist are in `collect/`. */
export type Collector<Result> = (finder: Finder) => Promise<Result>;

/** What a collector finds matches with. */
export interface Finder extends Sources {
  readonly selection: Selection;
  /** Whether some collector will want every match, so that they are found anyway. */
  readonly needsAll: boolean;
  /** Runs a collector on other matches, within the same time limit. */
  collectIn<Result>(other: Selection, collector: Collector<Result>): Promise<Result>;
  /** The first matches of the selection, or of a narrower one. */
  events(want: Want, narrower?: Selection): Promise<Found>;
  /** All the matches, found once for all collectors. With `upTo`, it may have only the first so many. */
  positions(first?: { upTo: number; descending: boolean }): Promise<MatchSet>;
  /** Gives a fold the matches that the columns have, and tells which are left, as `Folding.missed` does. */
  fold(fold: Fold): Promise<MatchSet | undefined>;
}

/** Runs some work with a reader, under a time limit of its own. */
export type Read = <Result>(work: (reader: Reader) => Promise<Result>) => Promise<Result>;

export type BatchWant = Pick<Want, 'columns'> & Partial<Want>;

const BATCH = { limit: 1000, bytes: BATCH_BYTES, descending: false };
/** A batch ends after this many positions even if it is not full, so that a long scan stays within its time limits. */
const POSITIONS_A_BATCH = 2 ** 21;
/** In multiples of the scan threshold: a search that had SQL look at more positions than this was costly. */
const COSTLY = 16;
/** Likewise: with fewer matches than this, opening the columns takes longer than it saves. */
const MIN_FOR_COLUMNS = 1 / 16;

/** `needsAll` says that some collector will want every match. Pages and short counts then use those too. */
export function matchesOf(indexes: Indexes, selection: Selection, read: Read, needsAll: boolean): Matches {
  const { log, filter, range } = selection;
  let columns: Promise<ColumnReader> | undefined;
  let all: Promise<MatchSet> | undefined;
  /** The folds that come before the matches are looked for in the columns share that pass. Later ones share another. */
  let next: { folding: Folding; pass?: Promise<void> } = { folding: new Folding() };
  const { folding: early } = next;

  async function findAll(sources: Sources): Promise<MatchSet> {
    // An erasure, and a change to what bare values search, both change the digest.
    const key = hash('sha256', `${log.epoch} ${log.id} ${log.digest} ${JSON.stringify(filter)}`, 'base64');
    const known = indexes.recent.get(key);
    if (known?.range.from === range.from && known.range.to === range.to) return known.set;

    const set = new MatchSet();
    const reused = known?.isCostly ? overlap(known.range, range) : undefined;
    let isCostly = true;
    if (reused && lengthOf(reused) > 0) {
      set.addFrom(known!.set, reused);
      for (const isBelow of [true, false])
        await findPositions(sources, { ...selection, range: beyond(range, reused, isBelow) }, set);
    } else
      isCostly =
        (await findPositions(sources, selection, set, { folding: early })) > COSTLY * indexes.scanThreshold;
    indexes.recent.set(key, { range, set, isCostly });
    return set;
  }

  async function foldOver({ reader }: Finder, set: MatchSet, folding: Folding): Promise<void> {
    if (folding.hasBegun) return;
    const isWorthIt =
      lengthOf(range) > indexes.scanThreshold && set.size > MIN_FOR_COLUMNS * indexes.scanThreshold;
    // They are listed again, since a pass is repeated when some have gone.
    await folding.over(
      set,
      range,
      isWorthIt ? await openColumns(reader, indexes.cacheFor(log), selection) : undefined,
    );
  }

  function finderOn(reader: Reader): Finder {
    const finder: Finder = {
      selection,
      indexes,
      reader,
      needsAll,
      collectIn: (other, collector) =>
        matchesOf(indexes, other, (work) => work(reader), false).collect(collector),
      columns: () => (columns ??= openColumns(reader, indexes.cacheFor(log), selection)),
      async fold(fold) {
        const joined = next.folding.hasBegun ? (next = { folding: new Folding() }) : next;
        joined.folding.folds.push(fold);
        const set = await finder.positions();
        await (joined.pass ??= foldOver(finder, set, joined.folding));
        return joined.folding.missed;
      },
      async events(want, narrower = selection) {
        const among = needsAll && narrower.filter === filter ? await finder.positions() : undefined;
        return findEvents(finder, narrower, want, among);
      },
      async positions(first) {
        if (needsAll || !first || first.upTo >= lengthOf(range)) return (all ??= findAll(finder));
        const set = new MatchSet();
        await findPositions(finder, selection, set, first);
        return set;
      },
    };
    return finder;
  }

  const collect: Matches['collect'] = (collector) => read((reader) => collector(finderOn(reader)));
  return { collect, batches: (want) => eachBatch(collect, selection, want) };
}

export async function* eachBatch(
  collect: Matches['collect'],
  selection: Selection,
  given: BatchWant,
): AsyncGenerator<StoredEvent[]> {
  const want = { ...BATCH, ...given };
  for (let rest = selection.range; lengthOf(rest) > 0;) {
    const range = front(rest, POSITIONS_A_BATCH, want.descending);
    const found = await collect(({ events }) => events(want, { ...selection, range }));
    rest = want.descending ? { ...rest, to: found.rest.to } : { ...rest, from: found.rest.from };
    if (found.events.length > 0) yield found.events;
  }
}
