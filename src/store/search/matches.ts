import { createHash } from 'node:crypto';
import { isEverything } from '../../query/filter.js';
import { MatchSet } from './match-set.js';
import { type Columns, openColumns } from '../columns/reader.js';
import type { StoredField } from '../events/layout.js';
import { beyond, lengthOf, overlap, type Range } from '../events/range.js';
import { facetOf } from './facets.js';
import { evaluate } from './evaluate.js';
import type { Indexes } from './indexes.js';
import type { Read, Selection } from '../scan/selection.js';
import type { Counted } from './value-counts.js';

/** All the matches of one selection. Its filter is evaluated once, for whichever part of a request asks first. */
export interface Matches {
  positions(read: Read): Promise<MatchSet>;
  /** The evaluation, if another part of the request has asked for it. */
  shared(): Promise<MatchSet | undefined>;
  count(read: Read, upTo?: number): Promise<number>;
  /** The first positions in a direction. */
  first(read: Read, limit: number, descending: boolean): Promise<number[]>;
  facet(read: Read, field: StoredField, limit: number): Promise<readonly Counted[]>;
}

/** In multiples of `few`. */
const [COSTLY, NOT_WORTH_COLUMNS] = [16, 1 / 16];

export function matchesOf(indexes: Indexes, selection: Selection): Matches {
  const { recent } = indexes;
  const { log, filter, range } = selection;
  let opened: Promise<Columns> | undefined;
  let evaluated: Promise<MatchSet> | undefined;

  const open = (read: Read, descending = false): Promise<Columns> =>
    (opened ??= openColumns(read, indexes.columnsOf(log), selection, descending));
  const run = (
    read: Read,
    set: MatchSet,
    part: Range,
    upTo = Infinity,
    descending = false,
  ): Promise<number> =>
    evaluate(
      { read, indexes, columns: () => open(read, descending), upTo, descending },
      { ...selection, range: part },
      set,
    );

  async function evaluateAll(read: Read): Promise<MatchSet> {
    // An erasure, and a change to what bare values search, both change the digest.
    const key = createHash('sha256')
      .update(`${log.epoch} ${log.id} ${log.digest} ${JSON.stringify(filter)}`)
      .digest('base64');
    const known = recent.get(key);
    if (known?.range.from === range.from && known.range.to === range.to) return known.set;

    const set = new MatchSet();
    const reused = known?.isCostly ? overlap(known.range, range) : undefined;
    let isCostly = true;
    if (reused && lengthOf(reused) > 0) {
      set.addFrom(known!.set, reused);
      for (const descending of [true, false]) await run(read, set, beyond(range, reused, descending));
    } else isCostly = (await run(read, set, range)) > COSTLY * indexes.few;
    recent.set(key, { range, set, isCostly });
    return set;
  }

  const positions = (read: Read): Promise<MatchSet> => (evaluated ??= evaluateAll(read));

  async function shared(): Promise<MatchSet | undefined> {
    // The other fields of a request are resolved in this turn of the event loop.
    await new Promise((resolve) => void Promise.resolve().then(() => process.nextTick(resolve)));
    // Should it fail, the caller may still do without.
    return evaluated?.catch(() => undefined);
  }

  /** At least the first `upTo` matches. */
  async function some(read: Read, upTo: number, descending: boolean): Promise<MatchSet> {
    if (upTo >= lengthOf(range)) return positions(read);
    const whole = await shared();
    if (whole) return whole;
    const set = new MatchSet();
    await run(read, set, range, upTo, descending);
    return set;
  }

  return {
    positions,
    shared,
    async count(read, upTo = Infinity) {
      if (isEverything(filter) && !log.erasures) return Math.min(upTo, lengthOf(range));
      return Math.min(upTo, (await some(read, upTo, true)).size);
    },
    first: async (read, limit, descending) =>
      (await some(read, limit, descending)).first(range, limit, descending),
    async facet(read, field, limit) {
      const { few } = indexes;
      const set = await positions(read);
      const isWorthIt = lengthOf(range) > few && set.size > NOT_WORTH_COLUMNS * few;
      const columns = await (isWorthIt ? open(read) : opened);
      return facetOf(read, { selection, set, columns, few }, field, limit);
    },
  };
}
