import type { Caller } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import type { Tenant } from '../../fairness/tenant.js';
import { LIMITS } from '../../limits.js';
import { DEFAULT_LOG } from '../../names.js';
import { type Clause, EVERY_EVENT } from '../../query/clause.js';
import { RECEIVED_AT } from '../../query/fields.js';
import { impliedRestriction, type Restriction } from '../../query/restriction.js';
import type { Threshold } from '../../query/threshold.js';
import { instantOf, resolveWindow, type Window } from '../../query/time.js';
import { erasedOf } from '../../store/events/erasures.js';
import { fieldNamed } from '../../store/events/layout.js';
import { type StoredEvent, weightOf } from '../../store/events/rows.js';
import * as collect from '../../store/search/collect/index.js';
import type { Alert } from '../alerts/counter.js';
import { pastAlerts } from '../alerts/past.js';
import { ruleOf } from '../alerts/rule.js';
import type { Cursor } from '../cursor.js';
import type { Services } from '../services.js';
import { openView, type View } from '../view.js';
import type { Logs } from '../logs/logs.js';
import { type AuditEvent, type FieldNames, inSnapshot, type Log } from '../event.js';
import { type Allowance, type Page, spend } from './page.js';
import { checkAmount, type PageRequest, readPaging } from './paging.js';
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
  /** What `start`, `end` and `order` go by. Left out: what the cursors do, or else the log's own. */
  readonly timeField?: string | null | undefined;
  readonly order?: 'NEWEST_FIRST' | 'OLDEST_FIRST' | null | undefined;
  /** An earlier search's `snapshot`. Like a cursor, it replaces `start` and `end`. */
  readonly snapshot?: string | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly allowance?: Allowance | undefined;
  /** Whether a count, a facet or a histogram will be asked for. The page is then taken from their matches. */
  readonly needsAll?: boolean;
}

/** One snapshot of a log under one filter. Nothing is read until it is asked for. */
export interface Search extends Summaries {
  readonly log: Log;
  /** Whom it is charged to. */
  readonly tenant: Tenant;
  /** The size of the log when the search began. */
  readonly size: number;
  readonly snapshot: string;
  readonly window: Window;
  readonly timeField: string;
  /** What all of its matches are inside. */
  readonly restriction: Restriction;
  readonly notices: string[];
  readonly tailCursor: string;
  /** The page that the request's paging arguments name. */
  page(columns?: FieldNames): Promise<Page<AuditEvent>>;
  /** Every match, in batches of a bounded size, each with its own time limit. `inLogOrder` sets the time field's order aside. */
  stream(options?: {
    newestFirst?: boolean;
    inLogOrder?: boolean;
    columns?: FieldNames;
  }): AsyncGenerator<AuditEvent[]>;
  /** The events at these positions, in the order given, without those that do not match. */
  at(positions: readonly number[], columns?: FieldNames): Promise<AuditEvent[]>;
  /** Those of an earlier search's positions whose events have not expired or been erased since. */
  remaining(positions: readonly number[]): Promise<number[]>;
  /** The first alerts that a threshold gives over the matches, in log order. */
  alerts(threshold: Threshold, first: number): Promise<Alert[]>;
  /** Empty unless the search has no match. */
  suggestions(): Promise<Suggestion[]>;
}

export type OpenSearch = (caller: Caller, request: SearchRequest) => Promise<Search>;

export function createSearch(services: Services, logs: Logs): OpenSearch {
  const { db, engine } = services;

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
    const { size, window, timeField } = frozen;
    const selection = await view.select(size, window, timeField);
    const own = timeField === RECEIVED_AT ? undefined : { field: fieldNamed(log, timeField)!, window };

    const limits = { tenant: view.tenant, signal: request.signal };
    const matches = engine.open(selection, { ...limits, needsAll: request.needsAll });
    const allowance = request.allowance ?? { bytes: 0 };
    const charge: collect.Spend = (events) =>
      spend(
        allowance,
        events.reduce((sum, event) => sum + weightOf(event), 0),
      );
    const present = (events: StoredEvent[]): AuditEvent[] =>
      inSnapshot(events, log, size, snapshot, timeField);

    const search: Omit<Search, keyof Summaries> = {
      log,
      tenant: view.tenant,
      ...frozen,
      snapshot,
      get restriction() {
        return impliedRestriction(view.filter);
      },
      notices: view.notices,
      tailCursor,

      async page(columns = 'whole') {
        const wanted = { columns, newestFirst: request.order !== 'OLDEST_FIRST', ...paging };
        const page = await matches.collect(
          own
            ? collect.pageByTime(own, { ...wanted, after: placeOf(after), before: placeOf(before) }, charge)
            : collect.page({ ...wanted, after: after?.position, before: before?.position }, charge),
        );
        return { ...page, events: present(page.events) };
      },

      async *stream({ newestFirst = false, inLogOrder = false, columns = 'whole' } = {}) {
        const want = { descending: newestFirst, columns: collect.withTime(columns, own) };
        for await (const events of own && !inLogOrder
          ? collect.batchesByTime(matches, own, want)
          : matches.batches(want))
          yield present(events);
      },

      async at(positions, columns = 'whole') {
        const events = present(
          await matches.collect(collect.at(positions, collect.withTime(columns, own), charge)),
        );
        const found = new Map(events.map((event) => [event.position, event]));
        return positions.flatMap((position) => found.get(position) ?? []);
      },

      async remaining(positions) {
        const erased = await erasedOf(db.pinned(log.epoch), log);
        return positions.filter((position) => position >= selection.range.from && !erased.has(position));
      },

      async alerts(threshold, first) {
        checkAmount('first', first, 0, LIMITS.page);
        const rule = ruleOf(log, threshold, timeField);
        return pastAlerts(matches, rule, first, services.fairness.memory.RESULT_MEMORY.open(view.tenant));
      },

      suggestions: () =>
        suggest(services, {
          clause,
          selection,
          hasWindow: (window.start ?? window.end) !== undefined,
          select: async ({ allTime, ...change }) =>
            (await viewOf({ ...clause, ...change })).select(size, allTime ? {} : window, timeField),
          limits,
        }),
    };
    return Object.assign(search, summariesOf(log, matches, frozen, db.clock.now));
  };
}

function placeOf(cursor: Cursor | undefined): collect.Place | undefined {
  return cursor && { time: cursor.time!, position: cursor.position };
}
