import type { PageRequest } from '../audit/search/paging.js';

/**
 * When Relay pages one way, it still sends the default that the query gives for the other: `last` and `before`
 * come beside `first`. The cursor tells which is meant.
 */
export function toPageRequest({ first, after, last, before }: PageRequest): PageRequest {
  if (before != null && after == null && last != null) return { first: null, after, last, before };
  if (after != null && before == null && first != null) return { first, after, last: null, before };
  return { first, after, last, before };
}
