import type { List, ListKey } from '../audit/lists.js';
import { type PageRequest, readPaging } from '../audit/search/paging.js';
import { AuditError, quote } from '../errors.js';
import type { Context } from './context.js';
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

const CURSOR = /^(\d{15})\.([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})$/;

/** A page of a list. Cursors sort as the list does, so one still works after its item is deleted. */
export async function pageOf<Item extends ListKey>(
  list: List<Item>,
  args: PageRequest,
  { caller, usage }: Context,
): Promise<ListConnection<Item>> {
  const request = toPageRequest(args);
  const { size, fromEnd } = readPaging(request);
  const [near, far] = (fromEnd ? [request.before, request.after] : [request.after, request.before]).map(
    keyOf,
  );
  const isBefore = (a: ListKey, b: ListKey): boolean =>
    fromEnd ? cursorOf(a) > cursorOf(b) : cursorOf(a) < cursorOf(b);

  const read = await list(caller, { past: near, descending: fromEnd, limit: size + 1 }, usage.allowance);
  const items = read.slice(0, size).filter((item) => !far || isBefore(item, far));
  const [first] = near ? await list(caller, { descending: fromEnd, limit: 1 }, usage.allowance) : [];
  const [onward, backward] = [read.length > items.length, first !== undefined && !isBefore(near!, first)];

  const edges = (fromEnd ? items.reverse() : items).map((node) => ({ node, cursor: cursorOf(node) }));
  const [hasNextPage, hasPreviousPage] = fromEnd ? [backward, onward] : [onward, backward];
  return {
    edges,
    pageInfo: {
      hasNextPage,
      hasPreviousPage,
      startCursor: edges[0]?.cursor,
      endCursor: edges.at(-1)?.cursor,
    },
  };
}

/** For a node's loader: each id's item, or undefined. */
export async function itemsOf<Item extends ListKey>(
  list: List<Item>,
  ids: string[],
  context: Context,
): Promise<Item[]> {
  const found = new Map(
    (await list(context.caller, { ids }, context.usage.allowance)).map((item) => [item.id, item]),
  );
  return ids.map((id) => found.get(id)!);
}

function cursorOf({ createdAt, id }: ListKey): string {
  return `${String(createdAt.getTime()).padStart(15, '0')}.${id}`;
}

function keyOf(cursor: string | null | undefined): ListKey | undefined {
  if (cursor == null) return undefined;
  const [, time, id] = CURSOR.exec(cursor) ?? [];
  if (!id || Number(time) > Date.UTC(9999, 0))
    throw new AuditError('BAD_USER_INPUT', `${quote(cursor)} is not a cursor of this list.`);
  return { createdAt: new Date(Number(time)), id };
}
