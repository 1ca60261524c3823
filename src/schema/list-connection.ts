import { type PageRequest, readPaging } from '../audit/search/paging.js';
import { AuditError, quote } from '../errors.js';
import { toPageRequest } from './paging.js';

interface ListConnection<Item> {
  readonly edges: { cursor: string; node: Item }[];
  readonly pageInfo: {
    hasPreviousPage: boolean;
    hasNextPage: boolean;
    startCursor?: string;
    endCursor?: string;
  };
}

const CURSOR = /^\d{15}\.[0-9a-f-]{36}$/;

/**
 * A page of a short list, ordered by time of making and then by id. Cursors sort as the list does, so one still
 * works after its item is deleted, which the offsets of the plugin's `resolveArrayConnection` do not.
 */
export function pageOf<Item extends { readonly id: string; readonly createdAt: Date }>(
  all: readonly Item[],
  args: PageRequest,
): ListConnection<Item> {
  const request = toPageRequest(args);
  const { size, fromEnd } = readPaging(request);
  const { after, before } = request;
  for (const cursor of [after, before]) {
    if (cursor != null && !CURSOR.test(cursor)) {
      throw new AuditError('BAD_USER_INPUT', `${quote(cursor)} is not a cursor of this list.`);
    }
  }
  const every = all.map((node) => ({
    node,
    cursor: `${String(node.createdAt.getTime()).padStart(15, '0')}.${node.id}`,
  }));
  const low = after == null ? 0 : every.filter(({ cursor }) => cursor <= after).length;
  const high = Math.max(
    low,
    before == null ? all.length : every.filter(({ cursor }) => cursor < before).length,
  );
  const [from, to] = fromEnd ? [Math.max(low, high - size), high] : [low, Math.min(high, low + size)];
  const edges = every.slice(from, to);
  const [startCursor, endCursor] = [edges[0]?.cursor, edges.at(-1)?.cursor];
  return {
    edges,
    pageInfo: { hasPreviousPage: from > 0, hasNextPage: to < all.length, startCursor, endCursor },
  };
}
