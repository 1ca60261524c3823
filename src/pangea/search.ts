import type { Audit } from '../audit/index.js';
import type { Search } from '../audit/search/search.js';
import { clauseOf } from '../query/clause.js';
import { RECEIVED_AT } from '../query/fields.js';
import { readRestriction, type Restriction } from '../query/restriction.js';
import { instantOf } from '../query/time.js';
import { counted } from '../wording.js';
import { logOf, type Call, type Handler } from './call.js';
import { blaming, invalid, refused } from './errors.js';
import { uncheckedNotices } from './go-sdk.js';
import { newId } from './ids.js';
import { storeResult, positionsOf, findResult, stepsOf, type StoredSearch } from './stored-results.js';
import type { Records, ShowRecords } from './records.js';
import { MAX_RESULTS, readRequest, RESULTS, SEARCH } from './requests.js';
import { hashingNotices } from './roots.js';

const DEFAULT_START = '14d';
const DEFAULT_LIMIT = 20;

export function createSearching(audit: Audit, show: ShowRecords): { search: Handler; results: Handler } {
  async function pageOf(
    { userAgent }: Call,
    search: Search,
    stored: StoredSearch,
    { offset = 0, limit = DEFAULT_LIMIT }: { offset?: number; limit?: number },
  ): Promise<Records & { count: number }> {
    const positions = await search.remaining(positionsOf(stored));
    const count = positions.length;
    if (offset > count) throw refused('BadOffset', `The offset ${offset} is past the ${count} results.`);
    const events = await search.at(positions.slice(offset, offset + limit));
    return { count, ...(await show(search, events, { verbose: stored.verbose, userAgent })) };
  }

  return {
    async search(call) {
      const { caller, signal, allowance } = call;
      const request = readRequest(SEARCH, call.body);
      const { query, start = DEFAULT_START, end, order_by = RECEIVED_AT, verbose = true } = request;
      const log = await logOf(audit, caller, request.config_id);
      const restriction = restrictionOf(request.search_restriction);
      const asked = { query, start, end, restriction };
      const search = await audit.search(caller, {
        log: log.name,
        clause: clauseOf(asked),
        start,
        end,
        timeField: RECEIVED_AT,
        signal,
        allowance,
      });

      const most = request.max_results ?? MAX_RESULTS;
      const order = request.order === 'asc' ? 'ASC' : 'DESC';
      const steps = stepsOf(await blaming('/order_by', () => search.sorted(order_by, order, most)));
      const { snapshot } = search;
      const stored: StoredSearch = { kind: 'search', log: log.name, snapshot, asked, verbose, steps };
      const id = newId('pas');
      const [page, expiresAt] = await Promise.all([
        pageOf(call, search, stored, request),
        storeResult(audit, caller, id, stored, search),
      ]);

      const found = `Found ${counted(steps.length, 'event')}${request.start ? '' : ' in the last 14 days'}.`;
      const capped = steps.length === most ? ['That is max_results, so there may be more.'] : [];
      return {
        summary: [
          found,
          ...capped,
          ...search.notices,
          ...hashingNotices(log),
          ...uncheckedNotices(log, page.events),
        ].join(' '),
        result: { id, expires_at: instantOf(expiresAt.getTime()), ...page },
      };
    },

    async results(call) {
      const { caller, signal, allowance } = call;
      const request = readRequest(RESULTS, call.body);
      const stored = await findResult(audit, caller, request.id, ['search']);
      await assertRestriction(stored.asked.restriction, request.assert_search_restriction);
      const search = await audit.search(caller, {
        log: stored.log,
        snapshot: stored.snapshot,
        signal,
        allowance,
      });
      const page = await pageOf(call, search, stored, request);
      const shown = `Returned ${page.events.length} of ${counted(page.count, 'event')}.`;
      return { summary: [shown, ...hashingNotices(search.log)].join(' '), result: page };
    },
  };
}

/** Some SDKs send null for a member that was left out. */
function restrictionOf(given: object | null | undefined): Restriction {
  return given == null ? {} : readRestriction(given);
}

/** Lets a backend that searches for many users with one token check that an id is this user's. */
export async function assertRestriction(
  actual: Restriction,
  asserted: object | null | undefined,
): Promise<void> {
  if (asserted == null) return;
  const source = '/assert_search_restriction';
  const expected = await blaming(source, () =>
    Object.keys(asserted).length > 0 ? readRestriction(asserted) : {},
  );
  if (JSON.stringify(expected) === JSON.stringify(actual)) return;
  throw invalid([
    { code: 'BadState', detail: 'The search was made with another search_restriction.', source },
  ]);
}
