import { type AuditEvent, visibleFields } from '../audit/event.js';
import type { Audit } from '../audit/index.js';
import type { Allowance } from '../audit/search/page.js';
import type { Search } from '../audit/search/search.js';
import type { Caller } from '../auth/caller.js';
import { csvOfEvents } from '../import/formats/csv-writer.js';
import { RECEIVED_AT, type Values } from '../query/fields.js';
import { positionsOf, findResult, type StoredExport, type StoredSearch } from './stored-results.js';
import type { ShowRecords } from './records.js';
import type { Format } from './requests.js';

export const DOWNLOAD_PATH = '/v1/downloads/';
export const LINK_KIND = 'pangea';
/** The positions of a sorted export are held in memory. */
export const MAX_SORTED = 1_000_000;
/** Few enough to hold even if each is as large as an event may be. */
const EVENTS_A_READ = 50;

export interface Download {
  /** Of the search or the export. */
  readonly id: string;
  readonly format: Format;
}

/** A link stands for the caller who asked for it. Nothing is read until it is opened. */
export interface Link {
  readonly caller: Caller;
  open(
    signal: AbortSignal,
  ): Promise<{ type: string; filename: string; chunks: AsyncIterable<string>; gzip: true }>;
}

export function filenameOf({ id, format }: Download): string {
  return `${id}.${format}.gz`;
}

type Pages = AsyncIterable<AuditEvent[]>;

export function createLinks(audit: Audit, show: ShowRecords): (link: string) => Promise<Link> {
  /** A list with one record a line. Each record carries its root, so that it can be checked alone. */
  async function* asJson(search: Search, pages: Pages, verbose: boolean): AsyncGenerator<string> {
    let lead = '[\n';
    for await (const page of pages) {
      const { events, unpublished_root } = await show(search, page, { verbose });
      yield lead + events.map((record) => JSON.stringify({ ...record, unpublished_root })).join(',\n');
      lead = ',\n';
    }
    yield lead === ',\n' ? '\n]\n' : '[]\n';
  }

  return async (link) => {
    // Not `once`: an SDK or a browser may well try a download again.
    const options = { kind: LINK_KIND, once: false };
    const { caller, payload } = await audit.exports.links.redeem<Download>(link, options);
    const { id, format } = payload;
    return {
      caller,
      async open(signal) {
        const stored = await findResult(audit, caller, id, ['search', 'export']);
        const allowance = { bytes: 0 };
        const search = await audit.search(caller, {
          log: stored.log,
          snapshot: stored.snapshot,
          signal,
          allowance,
        });
        const source = pagesOf(search, stored, allowance);
        const pages = audit.exports.pages(caller, search, { format, details: stored.asked, signal, source });
        const chunks =
          format === 'json'
            ? asJson(search, pages, stored.verbose)
            : csvOfEvents(visibleFields(search.log), flattened(pages));
        return { type: 'application/gzip', filename: filenameOf(payload), chunks, gzip: true };
      },
    };
  };
}

async function* pagesOf(
  search: Search,
  stored: StoredSearch | StoredExport,
  allowance: Allowance,
): AsyncGenerator<AuditEvent[]> {
  if (stored.kind === 'export' && stored.orderBy === RECEIVED_AT) {
    return yield* search.stream({ newestFirst: stored.order === 'DESC' });
  }
  const positions =
    stored.kind === 'search'
      ? positionsOf(stored)
      : await search.sorted(stored.orderBy, stored.order, MAX_SORTED);
  for (let from = 0; from < positions.length; from += EVENTS_A_READ) {
    // The page before this one has been sent.
    allowance.bytes = 0;
    const page = await search.at(positions.slice(from, from + EVENTS_A_READ));
    if (page.length > 0) yield page;
  }
}

async function* flattened(pages: Pages): AsyncGenerator<Values[]> {
  for await (const page of pages)
    yield page.map((event) => ({ [RECEIVED_AT]: event.receivedAt, ...event.fields }));
}
