import type { Caller } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import { DEFAULT_LOG } from '../../names.js';
import type { Restriction } from '../../query/restriction.js';
import { instantOf, resolveWindow } from '../../query/time.js';
import { createCounter } from '../../store/search/counts.js';
import type { Read } from '../../store/search/selection.js';
import type { Services } from '../services.js';
import { type Clause, openView } from '../view.js';
import type { Logs } from '../logs/logs.js';
import type { AuditEvent, Columns, Log } from '../event.js';
import { type Matches, matchesOf } from './matches.js';
import { type Allowance, newAllowance, type Page } from './page.js';
import { type PageRequest, readPaging } from './paging.js';
import { openSnapshot } from '../snapshot.js';

export interface SearchRequest extends PageRequest {
  readonly log?: string | null | undefined;
  readonly query?: string | null | undefined;
  /** For `query` alone: a saved query has its own. */
  readonly ignoreCase?: boolean | null | undefined;
  readonly restriction?: Restriction | undefined;
  /** A saved query to search within. Its log replaces `log`. */
  readonly saved?: (Clause & { readonly logId: number }) | undefined;
  readonly start?: string | null | undefined;
  readonly end?: string | null | undefined;
  readonly order?: 'NEWEST_FIRST' | 'OLDEST_FIRST' | null | undefined;
  /** An earlier search's `snapshot`. Like a cursor, it replaces `start` and `end`. */
  readonly snapshot?: string | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly allowance?: Allowance | undefined;
}

/** One snapshot of a log under one filter. Nothing is read until it is asked for. */
export interface Search extends Omit<Matches, 'page'> {
  readonly log: Log;
  /** The size of the log when the search began. */
  readonly size: number;
  readonly snapshot: string;
  readonly notices: string[];
  readonly tailCursor: string;
  /** The page that the request's paging arguments name. */
  page(columns?: Columns): Promise<Page<AuditEvent>>;
}

export type OpenSearch = (caller: Caller, request: SearchRequest) => Promise<Search>;

export function createSearch(services: Services, logs: Logs): OpenSearch {
  const { db, find, tuning } = services;
  const counter = createCounter();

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
    const own = {
      query: request.query ?? '',
      restriction: request.restriction ?? {},
      ignoreCase: request.ignoreCase,
    };
    const view = await openView(
      services,
      caller,
      await logOf(caller, request),
      request.saved ? [request.saved, own] : [own],
    );
    const { log } = view;
    const { after, before, frozen, snapshot, tailCursor } = await openSnapshot(
      services.catalog,
      view,
      request,
      asked,
    );
    const selection = await view.select(frozen.size, frozen.window);

    /** Each page, count or facet has the whole time limit, however many statements it takes. */
    function startReading(): Read {
      const patience = {
        signal: request.signal,
        deadline: Date.now() + tuning.searchTimeoutMs,
        epoch: log.epoch,
      };
      return (statement) => db.search(statement, patience);
    }

    const allowance = request.allowance ?? newAllowance();
    const matches = matchesOf({
      db: db.pinned(log.epoch),
      counter,
      find,
      tuning,
      selection,
      ...frozen,
      snapshot,
      allowance,
      startReading,
    });
    const newestFirst = request.order !== 'OLDEST_FIRST';
    return {
      ...matches,
      log,
      size: frozen.size,
      snapshot,
      notices: view.notices,
      tailCursor,
      page: (columns = 'whole') => matches.page({ ...paging, newestFirst, after, before }, columns),
    };
  };
}
