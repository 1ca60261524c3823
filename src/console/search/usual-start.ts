import { useQuery } from '@tanstack/react-query';
import { RECEIVED_AT } from '../../query/fields.js';
import { timeOf } from '../../query/time-field.js';
import { DAY_MS } from '../../query/time.js';
import { NewestDocument } from '../generated/graphql.js';
import { seesAll, useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { useAddress } from './address.js';
import { ALL_TIME } from './search.js';

const WEEK_MS = 7 * DAY_MS;

/**
 * The `start` for an address that has no range: a week, unless that would hide every event that the caller can see.
 * Undefined while the newest of those is looked for.
 */
export function useUsualStart(log: Log | undefined): string | undefined {
  const { client, viewer } = useApi();
  const { start, end, ...address } = useAddress();
  const timeField = address.timeField || log?.timeField;
  const isKnown = seesAll(viewer) && timeField === RECEIVED_AT;
  const { data, isLoading } = useQuery({
    queryKey: ['newest', log?.name, timeField],
    enabled: log !== undefined && !start && !end && !isKnown,
    async queryFn({ signal }) {
      const { search } = await client.request(NewestDocument, { log: log!.name, timeField }, { signal });
      return search.nodes[0] ? timeOf(search.nodes[0], timeField!) : null;
    },
  });
  if (isLoading) return undefined;
  const newest = isKnown ? log?.newestReceivedAt : data;
  return newest && Date.now() - Date.parse(newest) > WEEK_MS ? ALL_TIME : '7d';
}
