import { readPaging, type PageRequest } from '../audit/search/paging.js';
import { AuditError, quote } from '../errors.js';
import { builder } from './builder.js';
import { PageInfoRef, type PageInfo } from './page-info.js';

const CURSOR = /^\d{15}\.[0-9a-f-]{36}$/;

interface Listed {
  readonly id: string;
  readonly createdAt: Date;
}

export interface ListPage<Item> extends PageInfo {
  readonly nodes: Item[];
}

type Ref<Shape> = ReturnType<typeof builder.objectRef<Shape>>;

/** The Relay connection and edge types of a short list, such as `SavedQueryConnection`. `noun` is for descriptions. */
export function listConnection<Item extends Listed>(
  item: { readonly name: string; readonly $inferType: Item | string },
  noun: string,
): Ref<ListPage<Item>> {
  const node = item as unknown as Ref<Listed>;
  const edge = builder.objectRef<Listed>(`${item.name}Edge`).implement({
    description: `One ${noun} with its cursor.`,
    fields: (t) => ({
      cursor: t.string({ description: 'For `after` or `before`.', resolve: cursorOf }),
      node: t.field({ type: node, description: `The ${noun}.`, resolve: (listed) => listed }),
    }),
  });
  const connection = builder.objectRef<ListPage<Item>>(`${item.name}Connection`);
  connection.implement({
    description: 'One page of a list, oldest first.',
    fields: (t) => ({
      edges: t.field({
        type: [edge],
        description: 'The page, with cursors.',
        resolve: (page): Listed[] => page.nodes,
      }),
      nodes: t.field({ type: [node], description: 'The page.', resolve: (page): Listed[] => page.nodes }),
      pageInfo: t.field({ type: PageInfoRef, description: 'Where the page lies.', resolve: (page) => page }),
    }),
  });
  return connection;
}

/** `all` is ordered by time of making, and then by id. */
export function pageOf<Item extends Listed>(all: readonly Item[], request: PageRequest): ListPage<Item> {
  const { size, fromEnd } = readPaging(request);
  const { after, before } = request;
  for (const cursor of [after, before]) {
    if (cursor != null && !CURSOR.test(cursor)) {
      throw new AuditError('BAD_USER_INPUT', `${quote(cursor)} is not a cursor of this list.`);
    }
  }
  const cursors = all.map(cursorOf);
  const low = after == null ? 0 : cursors.filter((cursor) => cursor <= after).length;
  const high = Math.max(
    low,
    before == null ? all.length : cursors.filter((cursor) => cursor < before).length,
  );
  const [from, to] = fromEnd ? [Math.max(low, high - size), high] : [low, Math.min(high, low + size)];
  return {
    nodes: all.slice(from, to),
    hasPreviousPage: () => from > 0,
    hasNextPage: () => to < all.length,
    startCursor: cursors.slice(from, to)[0],
    endCursor: cursors.slice(from, to).at(-1),
  };
}

/** Cursors sort as the list does, so one still works after its item is deleted. */
function cursorOf({ createdAt, id }: Listed): string {
  return `${String(createdAt.getTime()).padStart(15, '0')}.${id}`;
}
