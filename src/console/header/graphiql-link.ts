import type { Search } from '../search/search.js';
import { SERVER_URL } from '../session/api.js';

const OPERATION = `query ConsoleSearch(
  $log: String
  $query: String
  $start: TimeBound
  $end: TimeBound
  $restriction: Restriction
  $order: Order
) {
  search(
    log: $log
    query: $query
    start: $start
    end: $end
    restriction: $restriction
    order: $order
    first: 20
  ) {
    totalCount
    nodes {
      receivedAt
      fields
    }
  }
}
`;

/** It holds no credential, so it is safe to share. A tab opened with `rel="opener"` inherits the stored one. */
export function graphiqlLink(search: Search): string {
  const fragment = new URLSearchParams({ query: OPERATION, variables: JSON.stringify(search, null, 2) });
  return new URL(`graphql#${fragment}`, SERVER_URL).href;
}
