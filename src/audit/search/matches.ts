import { AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { RECEIVED_AT } from '../../query/fields.js';
import { unknownField } from '../../query/suggest.js';
import { instantOf, justBefore, type Window } from '../../query/time.js';
import type { Counter } from '../../store/search/counts.js';
import { facet } from '../../store/search/facets.js';
import { fieldNamed, type StoredField } from '../../store/events/layout.js';
import { lengthOf } from '../../store/events/range.js';
import { scanPositions, sortedPositions } from '../../store/search/scan.js';
import type { StoredEvent } from '../../store/events/rows.js';
import type { Read, Selection } from '../../store/search/selection.js';
import { positionsAt } from '../../store/events/time-index.js';
import type { Services } from '../services.js';
import { type AuditEvent, type Columns, inSnapshot, type Log } from '../event.js';
import { type Bucket, bucketEdges } from './histogram.js';
import {
  type Allowance,
  type Finder,
  type Page,
  type PagePlan,
  readPage,
  spend,
  STEP_BYTES,
} from './page.js';
import { checkAmount } from './paging.js';

/** The ways to read the matches of one search. */
export interface Matches {
  page(plan: Omit<PagePlan, 'range'>, columns: Columns): Promise<Page<AuditEvent>>;
  count(upTo?: number): Promise<number>;
  facet(field: string, first: number): Promise<{ value: string; count: number }[]>;
  histogram(buckets: number): Promise<Bucket[]>;
  /** Every match, in batches of a bounded size. Each batch has its own time limit. */
  stream(options?: { newestFirst?: boolean; columns?: Columns }): AsyncGenerator<AuditEvent[]>;
  /** The positions of the first matches by a field's value. Events that lack it come last. */
  sorted(field: string, order: 'ASC' | 'DESC', limit: number): Promise<number[]>;
  /** The events at these positions, in the order given, without those that do not match. */
  at(positions: readonly number[], columns?: Columns): Promise<AuditEvent[]>;
}

interface Parts extends Pick<Services, 'db' | 'find' | 'tuning'> {
  readonly counter: Counter;
  readonly selection: Selection;
  readonly size: number;
  readonly window: Window;
  readonly snapshot: string;
  readonly allowance: Allowance;
  startReading(): Read;
}

export function matchesOf(parts: Parts): Matches {
  const { db, counter, find, tuning, selection, window, allowance, startReading } = parts;
  const { log, range } = selection;
  const present = (events: StoredEvent[]): AuditEvent[] =>
    inSnapshot(events, log, parts.size, parts.snapshot);

  function finder(read: Read): Finder {
    return (part, want) => find(read, { ...selection, range: part }, want);
  }

  async function timeOfEnd(read: Read, descending: boolean): Promise<string | undefined> {
    const { events } = await finder(read)(range, { limit: 1, descending, columns: [], bytes: STEP_BYTES });
    return events[0]?.receivedAt;
  }

  return {
    async page(plan, columns) {
      const page = await readPage(finder(startReading()), { ...plan, range }, columns, allowance);
      return { ...page, events: present(page.events) };
    },

    async count(upTo) {
      if (upTo !== undefined) checkAmount('upTo', upTo, 0, Infinity);
      return counter.total(startReading(), selection, upTo);
    },

    async facet(name, first) {
      checkAmount('first', first, 0, LIMITS.facetValues);
      const field = searchableField(log, name);
      if (first === 0) return [];
      const counts = await facet(
        { db, read: startReading(), sizes: tuning.tallySizes },
        selection,
        field,
        first,
      );
      return counts.map(([value, count]) => ({ value, count }));
    },

    async histogram(buckets) {
      checkAmount('buckets', buckets, 1, LIMITS.histogramBuckets);
      const read = startReading();
      // An open side ends at the outermost match, except that a window with a start runs on to the present.
      const [first, newest] = await Promise.all([
        window.start ?? timeOfEnd(read, false),
        window.end ? justBefore(window.end) : timeOfEnd(read, true),
      ]);
      const now = window.start && !window.end ? instantOf(Date.now()) : '';
      const last = [newest ?? '', now].sort()[1];
      if (!first || !last || last < first) return [];

      const times = bucketEdges(first, last, buckets, LIMITS.histogramBuckets);
      const positions = await positionsAt(db, log, times);
      const edges = positions.map((position) => Math.min(range.to, Math.max(range.from, position)));
      const counts = await counter.between(read, selection, edges);
      return counts.map((count, i) => ({ start: times[i]!, end: times[i + 1]!, count }));
    },

    async *stream({ newestFirst = false, columns = 'whole' } = {}) {
      const want = { limit: LIMITS.page, descending: newestFirst, columns, bytes: STEP_BYTES };
      for (let rest = range; lengthOf(rest) > 0;) {
        const found = await finder(startReading())(rest, want);
        rest = found.rest;
        if (found.events.length > 0) yield present(found.events);
      }
    },

    async sorted(name, order, limit) {
      const [read, descending] = [startReading(), order === 'DESC'];
      if (name !== RECEIVED_AT) {
        return sortedPositions(read, selection, searchableField(log, name), { limit, descending });
      }
      const { events } = await finder(read)(range, { limit, descending, columns: [], bytes: STEP_BYTES });
      return events.map((event) => event.position);
    },

    async at(positions, columns = 'whole') {
      const read = startReading();
      const found = new Map<number, AuditEvent>();
      for (let from: number | undefined = range.from; from !== undefined;) {
        const rest: Selection = { ...selection, range: { ...range, from } };
        const { events, stoppedAt } = await scanPositions(read, rest, positions, {
          columns,
          bytes: STEP_BYTES,
        });
        spend(allowance, events);
        for (const event of present(events)) found.set(event.position, event);
        from = stoppedAt === undefined ? undefined : stoppedAt + 1;
      }
      return positions.flatMap((position) => found.get(position) ?? []);
    },
  };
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
