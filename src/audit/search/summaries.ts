import { AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { RECEIVED_AT } from '../../query/fields.js';
import { storable } from '../../query/text.js';
import { instantOf, justBefore } from '../../query/time.js';
import { fieldNamed } from '../../store/events/layout.js';
import * as collect from '../../store/search/collect/index.js';
import type { Matches } from '../../store/search/index.js';
import type { Frozen } from '../cursor.js';
import type { Log } from '../event.js';
import { bucketEdges, midnightsIn } from './histogram.js';
import { checkAmount } from './paging.js';
import { searchableField, subjectOf } from './subjects.js';

const MAX_CONTAINING = 512;

export type Bucket = collect.Bucket;

export type EventGroup = collect.EventGroup;

export interface GroupsRequest {
  /** Fields or paths. */
  readonly by: readonly string[];
  readonly distinct?: string | undefined;
  readonly orderBy: collect.GroupOrder;
  readonly first: number;
  /** Whether `firstAt` or `lastAt` is wanted. */
  readonly withTimes: boolean;
}

export interface FacetValue {
  readonly value: string;
  readonly count: number;
}

/** What can be told of all the matches of one search. */
export interface Summaries {
  count(upTo?: number): Promise<number>;
  /** Of a field, or of a path into one. */
  facet(field: string, first: number): Promise<FacetValue[]>;
  groups(request: GroupsRequest): Promise<EventGroup[]>;
  /** Counted in a sample of the newest matches. */
  paths(field: string, first: number, containing?: string): Promise<FacetValue[]>;
  histogram(buckets: number, timeZone?: string): Promise<Bucket[]>;
  /** The positions of the first matches by a field's value. Events that lack it come last. */
  sorted(field: string, order: 'ASC' | 'DESC', limit: number): Promise<number[]>;
}

export function summariesOf(
  log: Log,
  matches: Matches,
  { window, timeField }: Frozen,
  now: () => number,
): Summaries {
  const time = fieldNamed(log, timeField)!;
  return {
    async count(upTo) {
      if (upTo !== undefined) checkAmount('upTo', upTo, 0, Infinity);
      return matches.collect(collect.count(upTo));
    },

    async facet(name, first) {
      checkAmount('first', first, 0, LIMITS.facetValues);
      const subject = subjectOf(log, name);
      const facet =
        subject.steps.length > 0 ? collect.pathFacet(subject, first) : collect.facet(subject.field, first);
      return first === 0 ? [] : present(await matches.collect(facet));
    },

    async groups({ by, distinct, orderBy, first, withTimes }) {
      checkAmount('first', first, 0, LIMITS.facetValues);
      if (by.length > LIMITS.groupFields)
        throw new AuditError(
          'LIMIT_EXCEEDED',
          `\`by\` may name ${LIMITS.groupFields} fields or paths, not ${by.length}.`,
        );
      if (orderBy === 'DISTINCT' && distinct === undefined)
        throw new AuditError('BAD_USER_INPUT', 'To order by DISTINCT, name a field or path in `distinct`.');
      const wanted = {
        by: by.map((name) => subjectOf(log, name)),
        distinct: distinct === undefined ? undefined : subjectOf(log, distinct),
        time: withTimes || orderBy.endsWith('_AT') ? time : undefined,
      };
      return first === 0 ? [] : matches.collect(collect.groups({ ...wanted, order: orderBy, limit: first }));
    },

    async paths(name, first, containing = '') {
      checkAmount('containing.length', containing.length, 0, MAX_CONTAINING);
      checkAmount('first', first, 0, LIMITS.facetValues);
      if (searchableField(log, name).type !== 'STRING') {
        throw new AuditError('BAD_USER_INPUT', `"${name}" is not a string field, so it holds no JSON.`);
      }
      return first === 0
        ? []
        : present(await matches.collect(collect.paths(name, first, { containing: storable(containing) })));
    },

    async histogram(buckets, timeZone) {
      checkAmount('buckets', buckets, 1, LIMITS.histogramBuckets);
      const midnightOf = timeZone === undefined ? undefined : midnightsIn(timeZone);
      const edges: collect.Edges = async (timesOfEnds, work) => {
        // An open side ends at the outermost match, except that a window with a start runs on to the present.
        const ends = window.start && window.end ? [] : await timesOfEnds();
        const first = window.start ?? ends[0];
        const newest = window.end ? justBefore(window.end) : ends[1];
        const last = [newest ?? '', window.start && !window.end ? instantOf(now()) : ''].sort()[1];
        if (!first || !last || last < first) return [];
        if (midnightOf) await work.giveWay();
        return bucketEdges(first, last, buckets, LIMITS.histogramBuckets, midnightOf);
      };
      return matches.collect(collect.histogram(edges, timeField === RECEIVED_AT ? undefined : time));
    },

    sorted: async (name, order, limit) =>
      matches.collect(collect.top(searchableField(log, name), limit, order === 'DESC')),
  };
}

function present(counts: readonly collect.Counted[]): FacetValue[] {
  return counts.map(([value, count]) => ({ value, count }));
}
