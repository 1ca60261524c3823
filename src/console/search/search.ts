import { readRestriction, type Restriction } from '../../query/restriction.js';
import { DAY_MS } from '../../query/time.js';
import type { Order } from '../generated/graphql.js';
import type { Log } from '../session/logs.js';
import type { Address } from './address.js';

/** The arguments of the API's `search` field. */
export interface Search {
  readonly log: string;
  readonly query: string;
  readonly ignoreCase: boolean;
  readonly start?: string;
  readonly end?: string;
  readonly restriction?: { readonly fields: Restriction };
  readonly order: Order;
}

/** The address's `start` for a search that has none. */
export const ALL_TIME = 'all';

const WEEK_MS = 7 * DAY_MS;

/** A week, unless that would hide the whole log, as it would imported history. */
function usualStart({ newestReceivedAt }: Log): string {
  return newestReceivedAt && Date.now() - Date.parse(newestReceivedAt) > WEEK_MS ? ALL_TIME : '7d';
}

export function searchOf(address: Address, log: Log): Search {
  const start = address.start || (address.end ? ALL_TIME : usualStart(log));
  return {
    log: log.name,
    query: address.q,
    ignoreCase: address.ignoreCase === 'true',
    start: start === ALL_TIME ? undefined : start,
    end: address.end || undefined,
    restriction: restrictionIn(address.restriction),
    order: address.order === 'oldest' ? 'OLDEST_FIRST' : 'NEWEST_FIRST',
  };
}

/** New events can join only results that are newest first and have no end. */
export function isLive(address: Address): boolean {
  return address.live === 'true' && !address.end && address.order !== 'oldest';
}

function restrictionIn(json: string): Search['restriction'] {
  try {
    return json === '' ? undefined : { fields: readRestriction(JSON.parse(json)) };
  } catch {
    // One that cannot be read must not widen the search. The server refuses this, and the page shows why.
    return { fields: {} };
  }
}
