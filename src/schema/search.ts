import type { PageInfoShape } from '@pothos/plugin-relay';
import type { GraphQLResolveInfo } from 'graphql';
import { cursorOf } from '../audit/cursor.js';
import type { AuditEvent } from '../audit/event.js';
import type { Page } from '../audit/search/page.js';
import type { Search, SearchRequest } from '../audit/search/search.js';
import { DEFAULT_LOG } from '../names.js';
import { builder } from './builder.js';
import { type Context, countSearch } from './context.js';
import { EventEdge, EventEdgeRef, EventRef } from './events.js';
import { idWithin } from './ids.js';
import { type Asked, lookAhead } from './lookahead.js';
import { toPageRequest } from './paging.js';
import { clauseArgs, toClause } from './clause.js';

/** Reads its page once, and only if `edges`, `nodes` or `pageInfo` is asked for. */
class EventConnection {
  #page: Promise<Page<AuditEvent>> | undefined;

  constructor(
    readonly search: Search,
    private readonly asked: Asked,
  ) {}

  get edges(): Promise<EventEdge[]> {
    return this.#read().then(({ events }) => events.map((event) => new EventEdge(event)));
  }

  get pageInfo(): Promise<PageInfoShape> {
    const { pageInfo } = this.asked;
    return this.#read().then(async ({ events, hasNextPage, hasPreviousPage }) => ({
      startCursor: events[0] && cursorOf(events[0]),
      endCursor: events[0] && cursorOf(events.at(-1)!),
      // A flag may cost a search.
      hasNextPage: pageInfo.includes('hasNextPage') && (await hasNextPage()),
      hasPreviousPage: pageInfo.includes('hasPreviousPage') && (await hasPreviousPage()),
    }));
  }

  #read(): Promise<Page<AuditEvent>> {
    return (this.#page ??= this.search.page(this.asked.columns));
  }
}

export const EventConnectionRef = builder.connectionObject(
  {
    name: 'EventConnection',
    type: EventRef,
    description: 'The matches of a search in one snapshot of the log. Only what is asked for is computed.',
  },
  EventEdgeRef,
) as unknown as ReturnType<typeof builder.objectRef<EventConnection>>;

builder.objectFields(EventConnectionRef, (t) => ({
  notices: t.stringList({
    description: 'How the query was read, where that may surprise.',
    resolve: ({ search }) => search.notices,
  }),
  timeField: t.string({
    description: 'The datetime field that it goes by.',
    resolve: ({ search }) => search.timeField,
  }),
  start: t.field({
    type: 'DateTime',
    nullable: true,
    description: 'The earliest time of its window, as `start` was read. Null if it has none.',
    resolve: ({ search }) => search.window.start,
  }),
  end: t.field({
    type: 'DateTime',
    nullable: true,
    description: 'The end of its window, exclusive, as `end` was read. Null if it has none.',
    resolve: ({ search }) => search.window.end,
  }),
  tailCursor: t.string({
    description: 'Give it to a subscription as `after` to go on from this search with no gap and no repeat.',
    resolve: ({ search }) => search.tailCursor,
  }),
}));

export async function connect(
  request: SearchRequest,
  context: Context,
  info: GraphQLResolveInfo,
): Promise<EventConnection> {
  const { audit, caller, signal, usage } = context;
  countSearch(context);
  const asked = lookAhead(info);
  const limits = { signal, allowance: usage.allowance, needsAll: asked.needsAll };
  return new EventConnection(
    await audit.search(caller, Object.assign(limits, request, toPageRequest(request))),
    asked,
  );
}

/** The search behind a connection, for a field that counts as one more. */
export function counted({ search }: EventConnection, context: Context): Search {
  countSearch(context);
  return search;
}

export const windowArgs = builder.args((t) => ({
  start: t.field({
    type: 'TimeBound',
    description: 'The earliest time, inclusive. A cursor keeps its own window.',
  }),
  end: t.field({ type: 'TimeBound', description: 'Exclusive, except that a date alone includes that day.' }),
  timeField: t.string({
    description:
      "The datetime field that the window, the order, the histogram and groups go by. An event that lacks it goes by its `received_at`. Left out: the log's `timeField`, or the cursor's.",
  }),
}));

export const Order = builder.enumType('Order', {
  description: 'The order of a search, by its time field. Equal times go by position.',
  values: {
    NEWEST_FIRST: { description: 'The latest time first.' },
    OLDEST_FIRST: { description: 'The earliest time first. By `received_at` that is log order.' },
  },
});

export const filterArgs = builder.args((t) => ({
  ...clauseArgs,
  log: t.string({ defaultValue: DEFAULT_LOG, description: "The log's name." }),
}));

builder.queryField('search', (t) =>
  t.connection(
    {
      type: EventRef,
      authScopes: { scope: 'READ' },
      description:
        'Finds events. Repeat `query`, `restriction` and `order` with each cursor; the snapshot is in the cursor.',
      args: {
        ...filterArgs,
        ...windowArgs,
        order: t.arg({ type: Order, defaultValue: 'NEWEST_FIRST', description: 'Which end comes first.' }),
        savedQuery: t.arg.id({
          description: 'Searches within this saved query, in its log whatever `log` says.',
        }),
      },
      resolve: async (_root, args, context, info) => {
        const { audit, caller } = context;
        const { savedQuery } = args;
        const saved =
          savedQuery == null
            ? undefined
            : await audit.savedQueries.get(caller, idWithin('SavedQuery', savedQuery));
        return connect({ saved, ...args, clause: toClause(args) }, context, info);
      },
    },
    EventConnectionRef,
  ),
);
