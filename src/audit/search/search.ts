import type { Caller } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { DEFAULT_LOG } from '../../names.js';
import { type Clause, EVERY_EVENT } from '../../query/clause.js';
import { impliedRestriction, type Restriction } from '../../query/restriction.js';
import { instantOf, resolveWindow, type Window } from '../../query/time.js';
import type { MatchSet } from '../../store/search/match-set.js';
import { erasedOf } from '../../store/events/erasures.js';
import { lengthOf, type Range } from '../../store/events/range.js';
import type { StoredEvent } from '../../store/events/rows.js';
import { findAmong, findPage, type Found, type Page, STEP_BYTES } from '../../store/search/find.js';
import { matchesOf } from '../../store/search/matches.js';
import { scanPositions, type Want } from '../../store/scan/scan.js';
import type { Read, Selection } from '../../store/scan/selection.js';
import type { Services } from '../services.js';
import { openView, type View } from '../view.js';
import type { Logs } from '../logs/logs.js';
import { type AuditEvent, type Columns, inSnapshot, type Log } from '../event.js';
import { type Allowance, newAllowance, spend } from './page.js';
import { type PageRequest, readPaging } from './paging.js';
import { openSnapshot } from '../snapshot.js';
import { suggest, type Suggestion } from './suggestions.js';
import { type Summaries, summariesOf } from './summaries.js';

export interface SearchRequest extends PageRequest {
  readonly log?: string | null | undefined;
  /** Left out: every event that the caller may see. */
  readonly clause?: Clause | undefined;
  /** A saved query to search within. Its log replaces `log`. */
  readonly saved?: { readonly clause: Clause; readonly logId: number } | undefined;
  readonly start?: string | null | undefined;
  readonly end?: string | null | undefined;
  readonly order?: 'NEWEST_FIRST' | 'OLDEST_FIRST' | null | undefined;
  /** An earlier search's `snapshot`. Like a cursor, it replaces `start` and `end`. */
  readonly snapshot?: string | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly allowance?: Allowance | undefined;
}

/** One snapshot of a log under one filter. Nothing is read until it is asked for. */
export interface Search extends Summaries {
  readonly log: Log;
  /** The size of the log when the search began. */
  readonly size: number;
  readonly snapshot: string;
  readonly window: Window;
  /** What all of its matches are inside. */
  readonly restriction: Restriction;
  readonly notices: string[];
  readonly tailCursor: string;
  /** The page that the request's paging arguments name. */
  page(columns?: Columns): Promise<Page<AuditEvent>>;
  /** Every match, in batches of a bounded size. Each batch has its own time limit. */
  stream(options?: { newestFirst?: boolean; columns?: Columns }): AsyncGenerator<AuditEvent[]>;
  /** The events at these positions, in the order given, without those that do not match. */
  at(positions: readonly number[], columns?: Columns): Promise<AuditEvent[]>;
  /** Those of an earlier search's positions whose events have not expired or been erased since. */
  remaining(positions: readonly number[]): Promise<number[]>;
  /** Empty unless the search has no match. */
  suggestions(): Promise<Suggestion[]>;
}

export type OpenSearch = (caller: Caller, request: SearchRequest) => Promise<Search>;

export function createSearch(services: Services, logs: Logs): OpenSearch {
  const { db, find, tuning } = services;

  async function logOf(caller: Caller, { saved, log }: SearchRequest): Promise<Log> {
    const found = saved
      ? await logs.findById(caller, saved.logId)
      : await logs.get(caller, log ?? DEFAULT_LOG);
    if (!found) throw new AuditError('NOT_FOUND', 'The log of this saved query is not one that you may use.');
    return found;
  }

  return async (caller, request) => {
    const paging = readPaging(request);
    const asked = resolveWindow(request.start, request.end, instantOf(db.clock.now()));
    const { clause = EVERY_EVENT, saved } = request;
    const known = await logOf(caller, request);
    const viewOf = (own: Clause): Promise<View> =>
      openView(services, caller, known, saved ? [saved.clause, own] : [own]);
    const view = await viewOf(clause);
    const { log } = view;
    const { after, before, frozen, snapshot, tailCursor } = await openSnapshot(
      services.catalog,
      view,
      request,
      asked,
    );
    const selection = await view.select(frozen.size, frozen.window);

    /** Each page, count or facet has the whole time limit, however many statements it takes. */
    function startReading(ms = tuning.searchTimeoutMs): Read {
      const patience = { signal: request.signal, deadline: Date.now() + ms, epoch: log.epoch };
      return (statement) => db.search(statement, patience);
    }

    const allowance = request.allowance ?? newAllowance();
    const matches = matchesOf(find.indexes, selection);
    const present = (events: StoredEvent[]): AuditEvent[] => inSnapshot(events, log, frozen.size, snapshot);
    const finder =
      (read: Read, known?: MatchSet) =>
      (range: Range, want: Want): Promise<Found> =>
        known
          ? findAmong(read, { ...selection, range }, want, known)
          : find(read, { ...selection, range }, want);

    const summaries = summariesOf({
      db: db.pinned(log.epoch),
      selection,
      matches,
      window: frozen.window,
      startReading,
    });
    const search: Omit<Search, keyof Summaries> = {
      log,
      ...frozen,
      snapshot,
      get restriction() {
        return impliedRestriction(view.filter);
      },
      notices: view.notices,
      tailCursor,

      async page(columns = 'whole') {
        const newestFirst = request.order !== 'OLDEST_FIRST';
        const plan = { columns, newestFirst, after, before, ...paging };
        const read = startReading();
        const known = await matches.shared();
        const page = await findPage(finder(read, known), selection.range, plan, (events) =>
          spend(allowance, events),
        );
        return { ...page, events: present(page.events) };
      },

      async *stream({ newestFirst = false, columns = 'whole' } = {}) {
        const want = { limit: LIMITS.page, descending: newestFirst, columns, bytes: STEP_BYTES };
        for (let rest = selection.range; lengthOf(rest) > 0;) {
          const found = await finder(startReading())(rest, want);
          rest = found.rest;
          if (found.events.length > 0) yield present(found.events);
        }
      },

      async at(positions, columns = 'whole') {
        const read = startReading();
        const found = new Map<number, AuditEvent>();
        for (let from: number | undefined = selection.range.from; from !== undefined;) {
          const rest: Selection = { ...selection, range: { ...selection.range, from } };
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

      async remaining(positions) {
        const erased = await erasedOf(db.pinned(log.epoch), log);
        return positions.filter((position) => position >= selection.range.from && !erased.has(position));
      },

      suggestions: () =>
        suggest(services, {
          clause,
          selection,
          hasWindow: (frozen.window.start ?? frozen.window.end) !== undefined,
          select: async ({ allTime, ...change }) =>
            (await viewOf({ ...clause, ...change })).select(frozen.size, allTime ? {} : frozen.window),
          startReading,
        }),
    };
    return Object.assign(search, summaries);
  };
}
