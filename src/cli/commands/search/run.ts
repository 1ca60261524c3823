import { CountMatchesDocument, LogFieldsDocument } from '../../../client/generated/graphql.js';
import type { AuditEvent, Client } from '../../../client/index.js';
import { AuditError } from '../../../errors.js';
import { RECEIVED_AT } from '../../../query/fields.js';
import { unknownField } from '../../../query/hints/suggest.js';
import { listOf, counted } from '../../../wording.js';
import { connect } from '../../connect.js';
import { fieldColumn, fieldNames, jsonLine, timeColumn } from '../../event-text.js';
import { notice, print } from '../../output.js';
import { explainNoMatch, type Scope } from './suggestions.js';
import { type GroupFlags, printGroups } from './groups.js';
import { printAlerts } from './alerts.js';
import { type ThresholdFlags, thresholdIn } from './threshold-options.js';
import { printSummary, type SummaryFlags } from './summary.js';
import { collectFailures, VERDICT_COLUMNS, verificationOf } from './verdicts.js';
import { fitTable, type Table } from '../../table.js';
import { columnsOf } from '../../terminal.js';
import { readTrust, type TrustOptions } from '../verify/options.js';

export interface SearchFlags extends Scope, SummaryFlags, GroupFlags, ThresholdFlags, TrustOptions {
  readonly oldestFirst?: boolean;
  readonly fields?: string;
  readonly verify?: boolean;
}

/** Counting is only a courtesy, so it must stay quick on any log. */
const COUNT_UP_TO = 10_000;

export async function runSearch(query: string, flags: SearchFlags): Promise<void> {
  const client = connect();
  const { log, start, end, timeField, ignoreCase, limit } = flags;
  const scope = { log, start, end, timeField, ignoreCase };
  if (flags.containing !== undefined && flags.paths === undefined)
    throw new AuditError('BAD_USER_INPUT', '--containing chooses among paths, so it needs --paths FIELD.');
  const threshold = thresholdIn(flags);
  if (threshold) return printAlerts(client, query, scope, threshold, flags);
  if ((flags.groupBy ?? flags.distinct ?? flags.orderBy) !== undefined)
    return printGroups(client, query, scope, flags);
  if ((flags.facet ?? flags.paths) !== undefined) return printSummary(client, query, scope, flags);
  const order = flags.oldestFirst ? 'OLDEST_FIRST' : 'NEWEST_FIRST';
  const chosen = flags.fields === undefined ? undefined : await chosenFields(client, log, flags.fields);
  const verify = (flags.verify ?? flags.key ?? flags.checkpoint) !== undefined && (await readTrust(flags));
  const failures = collectFailures();
  const seen = new Set<string>(chosen);
  let table: Table<AuditEvent> | undefined;
  let shown = 0;
  let after: string | undefined;

  for await (const { events, notices, hasNextPage, timeField: goesBy } of client
    .search(query, { ...scope, order, limit, verify })
    .pages()) {
    if (shown === 0) notices.forEach(notice);
    if (events.length === 0) break;
    shown += events.length;
    events.forEach(failures.add);
    after = hasNextPage ? events.at(-1)?.cursor : undefined;
    if (flags.json) {
      await print(events.map((event) => jsonLine(event, { _verification: verificationOf(event) })).join(''));
      continue;
    }
    if (!chosen) for (const name of fieldNames(events)) seen.add(name);
    if (!table) {
      const columns = [...seen]
        .filter((name) => name !== goesBy)
        .map((name) => ({
          ...fieldColumn(name),
          main: !chosen && name === 'message',
        }));
      table = fitTable(
        [timeColumn(goesBy), ...(verify ? VERDICT_COLUMNS : []), ...columns],
        events,
        columnsOf(process.stdout),
      );
      await print(table.header);
    }
    await print(events.map(table.line).join(''));
  }

  if (shown === 0) await explainNoMatch(client, query, scope);
  if (after !== undefined) {
    const { search } = await client.request(CountMatchesDocument, {
      ...scope,
      order,
      query,
      after,
      upTo: COUNT_UP_TO,
    });
    const total = search.totalCount < COUNT_UP_TO ? search.totalCount : Math.max(COUNT_UP_TO, shown + 1);
    const matches = `${total >= COUNT_UP_TO ? 'at least ' : ''}${counted(total, 'matching event')}`;
    notice(`Showing ${shown.toLocaleString('en-US')} of ${matches}. Raise --limit to see more.`);
  }
  const left = table ? [...seen].filter((name) => !table.names.includes(name)) : [];
  if (left.length > 0) notice(`Not shown: ${listOf(left)}. Use --fields or --json.`);
  failures.raise();
}

async function chosenFields(client: Client, name: string, list: string): Promise<string[]> {
  const names = list.split(/[\s,]+/).filter((field) => field !== '' && field !== RECEIVED_AT);
  const { log } = await client.request(LogFieldsDocument, { log: name });
  // The search itself says best that a log is missing.
  const unknown = log && names.find((field) => !log.fields.some(({ name }) => name === field));
  if (unknown) throw new AuditError('BAD_USER_INPUT', unknownField(unknown, log.fields));
  return names;
}
