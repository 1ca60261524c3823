import { visibleFields } from '../audit/event.js';
import type { Audit } from '../audit/index.js';
import { AuditError, quote } from '../errors.js';
import { RECEIVED_AT } from '../query/fields.js';
import { searchableFields } from '../query/searchable.js';
import { unknownField } from '../query/hints/suggest.js';
import { instantOf } from '../query/time.js';
import { logOf, type Handler } from './call.js';
import { DOWNLOAD_PATH, filenameOf, MAX_SORTED, LINK_KIND, type Download } from './download.js';
import { invalid } from './errors.js';
import { storeResult, findResult } from './stored-results.js';
import { accepted } from './poll.js';
import { DOWNLOAD, EXPORT, readRequest } from './requests.js';
import { hashingNotices } from './roots.js';
import { assertRestriction } from './search.js';

/** The link needs no credential, so it is short-lived. */
const LINK_SECONDS = 10 * 60;

/** An export only fixes its snapshot. The events are read while the file is downloaded. */
export function createExporting(audit: Audit): { start: Handler; link: Handler } {
  return {
    async start(call) {
      const { caller, signal } = call;
      const request = readRequest(EXPORT, call.body);
      const { start, end, order_by: orderBy = RECEIVED_AT, verbose = true, format = 'csv' } = request;
      const { name } = await logOf(audit, caller, request.config_id);
      const search = await audit.search(caller, { log: name, start, end, timeField: RECEIVED_AT, signal });
      const sortable = searchableFields(visibleFields(search.log));
      if (!sortable.some((field) => field.name === orderBy)) {
        throw invalid([{ code: 'BadFormat', detail: unknownField(orderBy, sortable), source: '/order_by' }]);
      }
      if (orderBy !== RECEIVED_AT && (await search.count(MAX_SORTED + 1)) > MAX_SORTED) {
        throw new AuditError(
          'LIMIT_EXCEEDED',
          `An export ordered by ${quote(orderBy)} may have ${MAX_SORTED} events. Narrow start and end, or ` +
            `order by ${RECEIVED_AT}, which has no limit.`,
          { argument: 'order_by' },
        );
      }
      const order = request.order === 'desc' ? 'DESC' : 'ASC';
      const reading = {
        log: name,
        snapshot: search.snapshot,
        asked: { start, end, restriction: {} },
        verbose,
      };
      await storeResult(
        audit,
        caller,
        call.id,
        { kind: 'export', ...reading, orderBy, order, format },
        search,
      );
      return accepted(call, ['The export is ready to download.', ...hashingNotices(search.log)]);
    },

    async link({ caller, body, origin, signal }) {
      const { result_id, request_id, format, assert_search_restriction } = readRequest(DOWNLOAD, body);
      const id = result_id ?? request_id;
      if (id === undefined || (result_id !== undefined && request_id !== undefined)) {
        const code = id === undefined ? 'MustProvideOne' : 'MutuallyExclusive';
        throw invalid([{ code, detail: 'Give either result_id or request_id.', source: '/result_id' }]);
      }
      const stored = await findResult(audit, caller, id, [result_id === undefined ? 'export' : 'search']);
      await assertRestriction(stored.asked.restriction, assert_search_restriction);
      // The id may have come from another credential of this caller, with wider rights.
      const search = await audit.search(caller, { log: stored.log, snapshot: stored.snapshot, signal });

      const wanted: Download = {
        id,
        format: format ?? (stored.kind === 'export' ? stored.format : 'csv'),
      };
      const link = await audit.exports.links.issue(caller, wanted, search, {
        kind: LINK_KIND,
        seconds: LINK_SECONDS,
      });
      return {
        summary: 'The link is ready. It needs no credential.',
        result: {
          // Some clients name the file after the end of its URL.
          dest_url: `${origin}${DOWNLOAD_PATH}${link.id}/${filenameOf(wanted)}`,
          expires_at: instantOf(link.expiresAt.getTime()),
        },
      };
    },
  };
}
