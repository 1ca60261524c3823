import { readRestriction, type Restriction } from '../../query/restriction.js';
import { searchableFields } from '../../query/searchable.js';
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
  readonly timeField?: string;
  readonly restriction?: { readonly fields: Restriction };
  readonly order: Order;
}

/** The address's `start` for a search that has none. */
export const ALL_TIME = 'all';

export function searchOf(address: Address, log: Log, usualStart: string): Search {
  const start = address.start || (address.end ? ALL_TIME : usualStart);
  return {
    log: log.name,
    query: address.q,
    ignoreCase: address.ignoreCase === 'true',
    start: start === ALL_TIME ? undefined : start,
    end: address.end || undefined,
    timeField: address.timeField || undefined,
    restriction: restrictionIn(address.restriction),
    order: address.order === 'oldest' ? 'OLDEST_FIRST' : 'NEWEST_FIRST',
  };
}

/** New events can join only a list of events that is newest first and has no end. */
export function isLive(address: Address): boolean {
  return address.live === 'true' && !address.end && address.order !== 'oldest' && !address.groupBy;
}

/** The fields that a search of this log can go by. */
export function timeFieldsOf({ fields }: Pick<Log, 'fields'>): string[] {
  return searchableFields(fields).flatMap(({ name, type }) => (type === 'DATETIME' ? name : []));
}

export function restrictionIn(json: string): Search['restriction'] {
  try {
    return json === '' ? undefined : { fields: readRestriction(JSON.parse(json)) };
  } catch {
    // One that cannot be read must not widen the search. The server refuses this, and the page shows why.
    return { fields: {} };
  }
}
