import { LIMITS } from '../limits.js';
import type { Instant } from '../query/fields.js';
import { type Alert, type Threshold, thresholdInput } from './alerts.js';
import { eventOf, withProof, type AuditEvent } from './event.js';
import { hasCode } from './failure.js';
import {
  SearchAlertsDocument,
  SearchGroupsDocument,
  SearchPageDocument,
  SearchProvablePageDocument,
  SearchSuggestionsDocument,
  type GroupOrder,
  type Order,
} from './generated/graphql.js';
import { selectionOf, type SelectOptions } from './selection.js';
import type { Proving, VerifyOptions } from './verify/proving.js';
import type { Request, RequestOptions } from './transport.js';

export interface SearchOptions extends SelectOptions, RequestOptions, VerifyOptions {
  readonly order?: Order;
  /** The most events to give. Left out: every match. */
  readonly limit?: number;
  /** The cursor of an event of the same search, to go on from. */
  readonly after?: string;
}

export interface SearchPage<Event = AuditEvent> {
  readonly events: readonly Event[];
  /** Whether matches follow this page, even beyond `limit`. */
  readonly hasNextPage: boolean;
  /** How the query was read, where that may be a surprise. */
  readonly notices: readonly string[];
  /** The datetime field that the search goes by. */
  readonly timeField: string;
  /** Give it to `tail` as `after` to go on from this search with no gap and no repeat. */
  readonly tailCursor: string;
}

/** A change to a search, with which it has matches for this caller. */
export interface Suggestion {
  readonly reason: string;
  /** The whole query to run. Null when the text is only in a non-indexed field. */
  readonly query: string | null;
  /** With no `query`: that field, as `makeSearchable` takes it. */
  readonly field: string | null;
  readonly ignoreCase: boolean;
  /** Whether to leave out `start` and `end`. */
  readonly allTime: boolean;
}

export interface GroupOptions {
  /** Up to four fields or paths. */
  readonly by: readonly string[];
  /** A field or path whose different values to count in each group. */
  readonly distinct?: string;
  /** The greatest come first. Left out: `COUNT`. */
  readonly orderBy?: GroupOrder;
  /** Left out: 10. */
  readonly first?: number;
}

/** The matches that have one combination of values. */
export interface Group {
  /** Null where they lack one. */
  readonly values: readonly (string | null)[];
  readonly count: number;
  readonly distinct: number | null;
  readonly firstAt: Instant;
  readonly lastAt: Instant;
}

/** Every match in one snapshot of the log, fetched as it is read. Each iteration is a new search. */
export interface Search<Event = AuditEvent> extends AsyncIterable<Event> {
  /** The same a page at a time. There is always a first page, though it may be empty. */
  pages(): AsyncIterable<SearchPage<Event>>;
  /** Counts all matches by their values, whatever `limit` is. */
  groups(options: GroupOptions): Promise<readonly Group[]>;
  /** The first alerts, 10 unless told, that a forwarder with this threshold would have sent for the matches. */
  alerts(threshold: Threshold, options?: { readonly first?: number }): Promise<readonly Alert[]>;
  /** Asks why it has no match. The list is empty if it has one. */
  suggestions(): Promise<readonly Suggestion[]>;
}

/** Pages grow from this size, so a loop that stops early has fetched little. It fits even the largest events. */
const FIRST_PAGE: number = LIMITS.defaultPage;

export function search(
  request: Request,
  proving: Proving,
  query: string,
  options: SearchOptions & { log: string },
): Search {
  const { log, order, limit = Infinity } = options;
  const selection = selectionOf(query, options);

  async function fetchPage(first: number, after: string | undefined): Promise<SearchPage> {
    const verify = await proving.begin(log, { ...options, fresh: after === undefined });
    const document: typeof SearchPageDocument = verify ? SearchProvablePageDocument : SearchPageDocument;
    const { edges, pageInfo, ...rest } = (
      await request(document, { ...selection, order, first, after }, options)
    ).search;
    const events = edges.map(eventOf);
    return { events: verify ? await verify(events, edges.map(withProof)) : events, ...pageInfo, ...rest };
  }

  async function* pages(): AsyncIterable<SearchPage> {
    let { after } = options;
    let largest: number = LIMITS.page;
    for (let left = limit, size = FIRST_PAGE; ; size *= 4) {
      const first = Math.min(left, size, largest);
      const page = await fetchPage(first, after).catch((error: unknown) => {
        if (!hasCode(error, 'LIMIT_EXCEEDED') || first <= FIRST_PAGE) throw error;
        return fetchPage((largest = FIRST_PAGE), after);
      });
      yield page;
      left -= page.events.length;
      after = page.events.at(-1)?.cursor;
      if (!page.hasNextPage || left <= 0 || after === undefined) return;
    }
  }

  return {
    pages,
    async groups({ by, ...rest }) {
      const { groups } = (
        await request(SearchGroupsDocument, { ...selection, ...rest, by: [...by] }, options)
      ).search;
      return groups as Group[];
    },
    async alerts(threshold, { first } = {}) {
      const variables = { ...selection, threshold: thresholdInput(threshold), first };
      return (await request(SearchAlertsDocument, variables, options)).search.alerts as Alert[];
    },
    async suggestions() {
      const { suggestions } = (await request(SearchSuggestionsDocument, selection, options)).search;
      return suggestions as Suggestion[];
    },
    async *[Symbol.asyncIterator]() {
      for await (const page of pages()) yield* page.events;
    },
  };
}
