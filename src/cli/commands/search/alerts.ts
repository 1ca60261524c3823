import { type Alert, type Threshold, thresholdInput } from '../../../client/alerts.js';
import { SearchAlertsDocument } from '../../../client/generated/graphql.js';
import type { Client } from '../../../client/index.js';
import { LIMITS } from '../../../limits.js';
import { notice } from '../../output.js';
import { type GroupFlags, printGroupTable } from './groups.js';
import type { Scope } from './suggestions.js';

/** Prints the alerts that a forwarder with this threshold would have sent, in place of the events. */
export async function printAlerts(
  client: Client,
  query: string,
  scope: Scope,
  threshold: Threshold,
  flags: GroupFlags,
): Promise<void> {
  const first = Math.min(flags.limit, LIMITS.page);
  const variables = { ...scope, query, threshold: thresholdInput(threshold), first };
  const { search } = await client.request(SearchAlertsDocument, variables);
  const alerts = search.alerts as Alert[];
  search.notices.forEach(notice);
  if (alerts.length === 0) return notice('There would have been no alert.');
  await printGroupTable(alerts, flags);
  if (alerts.length === first)
    notice(`Showing the first ${first.toLocaleString('en-US')} alerts. There may be more.`);
}
