import { AuditError, quote } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { type Instant, RECEIVED_AT } from '../../query/fields.js';
import { EVERYTHING } from '../../query/filter.js';
import { unknownField } from '../../query/hints/suggest.js';
import { readPath } from '../../query/terms.js';
import { storable } from '../../query/text.js';
import { instantOf, justBefore, type Window } from '../../query/time.js';
import { nameBeforeOperator } from '../../query/tokens.js';
import type { MatchSet } from '../../store/search/match-set.js';
import type { Database } from '../../store/db/database.js';
import { fieldNamed, type StoredField } from '../../store/events/layout.js';
import { overlap } from '../../store/events/range.js';
import { positionsAt } from '../../store/events/time-index.js';
import { STEP_BYTES } from '../../store/search/find.js';
import type { Matches } from '../../store/search/matches.js';
import { commonestPaths, pathFacet } from '../../store/search/path-counts.js';
import { scanPositions } from '../../store/scan/scan.js';
import type { Read, Selection } from '../../store/scan/selection.js';
import { sortedPositions } from '../../store/search/sorted.js';
import type { Counted } from '../../store/search/value-counts.js';
import type { Log } from '../event.js';
import { type Bucket, bucketEdges, midnightsIn } from './histogram.js';
import { checkAmount } from './paging.js';

export interface FacetValue {
  readonly value: string;
  readonly count: number;
}

/** What can be told of all the matches of one search. */
export interface Summaries {
  count(upTo?: number): Promise<number>;
  /** Of a field, or of a path into one. */
  facet(field: string, first: number): Promise<FacetValue[]>;
  /** Counted in a sample of the newest matches. */
  paths(field: string, first: number): Promise<FacetValue[]>;
  histogram(buckets: number, timeZone?: string): Promise<Bucket[]>;
  /** The positions of the first matches by a field's value. Events that lack it come last. */
  sorted(field: string, order: 'ASC' | 'DESC', limit: number): Promise<number[]>;
}

interface Parts {
  readonly db: Database;
  readonly selection: Selection;
  readonly matches: Matches;
  readonly window: Window;
  startReading(): Read;
}

export function summariesOf({ db, selection, matches, window, startReading }: Parts): Summaries {
  const { log, range } = selection;

  /** When the oldest and the newest match were received. */
  async function timesOfEnds(read: Read, set: MatchSet): Promise<(Instant | undefined)[]> {
    const ends = [false, true].flatMap((descending) => set.first(range, 1, descending));
    const all = { ...selection, filter: EVERYTHING };
    const { events } = await scanPositions(read, all, ends, { columns: [], bytes: STEP_BYTES });
    return [events[0]?.receivedAt, events.at(-1)?.receivedAt];
  }

  return {
    async count(upTo) {
      if (upTo !== undefined) checkAmount('upTo', upTo, 0, Infinity);
      return matches.count(startReading(), upTo);
    },

    async facet(name, first) {
      checkAmount('first', first, 0, LIMITS.facetValues);
      const subject = name.includes('.') ? pathOf(log, name) : searchableField(log, name);
      if (first === 0) return [];
      const read = startReading();
      return present(
        'steps' in subject
          ? await pathFacet(read, selection, subject, first)
          : await matches.facet(read, subject, first),
      );
    },

    async paths(name, first) {
      checkAmount('first', first, 0, LIMITS.facetValues);
      if (searchableField(log, name).type !== 'STRING') {
        throw new AuditError('BAD_USER_INPUT', `"${name}" is not a string field, so it holds no JSON.`);
      }
      return first === 0 ? [] : present(await commonestPaths(startReading(), selection, name, first));
    },

    async histogram(buckets, timeZone) {
      checkAmount('buckets', buckets, 1, LIMITS.histogramBuckets);
      const midnightOf = timeZone === undefined ? undefined : midnightsIn(timeZone);
      const read = startReading();
      const set = await matches.positions(read);
      // An open side ends at the outermost match, except that a window with a start runs on to the present.
      const ends = window.start && window.end ? [] : await timesOfEnds(read, set);
      const first = window.start ?? ends[0];
      const newest = window.end ? justBefore(window.end) : ends[1];
      const now = window.start && !window.end ? instantOf(db.clock.now()) : '';
      const last = [newest ?? '', now].sort()[1];
      if (!first || !last || last < first) return [];

      const times = bucketEdges(first, last, buckets, LIMITS.histogramBuckets, midnightOf);
      const edges = await positionsAt(db, log, times);
      return times.slice(1).map((end, i) => {
        return {
          start: times[i]!,
          end,
          count: set.count(overlap(range, { from: edges[i]!, to: edges[i + 1]! })),
        };
      });
    },

    async sorted(name, order, limit) {
      const [read, descending] = [startReading(), order === 'DESC'];
      if (name === RECEIVED_AT) return matches.first(read, limit, descending);
      return sortedPositions(read, selection, searchableField(log, name), { limit, descending });
    },
  };
}

function present(counts: readonly Counted[]): FacetValue[] {
  return counts.map(([value, count]) => ({ value, count }));
}

function pathOf(log: Log, text: string): { field: string; steps: string[] } {
  if (nameBeforeOperator(`${text}=`, 0) !== text) {
    const message = `${quote(text)} is not a path. Write one as in a query: new.plan.seats, or new.labels."a b".`;
    throw new AuditError('BAD_USER_INPUT', message);
  }
  searchableField(log, text.slice(0, text.indexOf('.')));
  try {
    const { field, steps } = readPath({ text: storable(text), start: 0, end: text.length }, log.fields);
    return { field: field.name, steps };
  } catch (error) {
    throw error instanceof AuditError ? new AuditError('BAD_USER_INPUT', error.message) : error;
  }
}

function searchableField(log: Log, name: string): StoredField {
  const field = fieldNamed(log, name);
  if (!field) throw new AuditError('BAD_USER_INPUT', unknownField(name, log.fields));
  if (field.type !== 'NON_INDEXED_STRING') return field;
  throw new AuditError(
    'BAD_USER_INPUT',
    `"${name}" is a non-indexed field: it is stored and shown, but not searched.`,
  );
}
