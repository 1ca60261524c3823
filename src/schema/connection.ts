import type { GraphQLResolveInfo } from 'graphql';
import { cursorOf } from '../audit/cursor.js';
import type { AuditEvent } from '../audit/event.js';
import type { Bucket } from '../audit/search/histogram.js';
import type { Page } from '../audit/search/page.js';
import type { Search, SearchRequest } from '../audit/search/search.js';
import { builder } from './builder.js';
import { columnsAsked } from './columns.js';
import { type Context, countSearch } from './context.js';
import { EventEdgeRef, EventRef } from './events.js';
import { PageInfoRef } from './page-info.js';

interface Connection {
  readonly search: Search;
  /** Read once, and only if `edges`, `nodes` or `pageInfo` is asked for. */
  page(): Promise<Page<AuditEvent>>;
}

const FACET_VALUES = 10;
const BUCKETS = 60;

export async function connect(
  request: SearchRequest,
  context: Context,
  info: GraphQLResolveInfo,
): Promise<Connection> {
  const { audit, caller, signal, allowance } = context;
  countSearch(context);
  const search = await audit.search(caller, { ...request, signal, allowance });
  let page: Promise<Page<AuditEvent>> | undefined;
  return { search, page: () => (page ??= search.page(columnsAsked(info))) };
}

function counted({ search }: Connection, context: Context): Search {
  countSearch(context);
  return search;
}

export const windowArgs = builder.args((t) => ({
  start: t.field({
    type: 'TimeBound',
    description: 'The earliest `received_at`, inclusive. A cursor keeps its own window.',
  }),
  end: t.field({ type: 'TimeBound', description: 'Exclusive, except that a date alone includes that day.' }),
}));

const FacetValueRef = builder.objectRef<{ value: string; count: number }>('FacetValue').implement({
  description: 'One value of a field, and how often it occurs.',
  fields: (t) => ({
    value: t.exposeString('value', { description: 'The value, as text whatever its type.' }),
    count: t.expose('count', { type: 'SafeInt', description: 'The matches that have it.' }),
  }),
});

const BucketRef = builder.objectRef<Bucket>('HistogramBucket').implement({
  description: 'A span of `received_at`, and the matches in it.',
  fields: (t) => ({
    start: t.expose('start', { type: 'DateTime', description: 'Inclusive.' }),
    end: t.expose('end', { type: 'DateTime', description: 'Exclusive.' }),
    count: t.expose('count', { type: 'SafeInt', description: 'The matches received in this span.' }),
  }),
});

export const EventConnectionRef = builder.objectRef<Connection>('EventConnection').implement({
  description: 'The matches of a search in one snapshot of the log. Only what is asked for is computed.',
  fields: (t) => ({
    edges: t.field({
      type: [EventEdgeRef],
      description: 'The page, with a cursor for each event.',
      resolve: async ({ page }) => (await page()).events,
    }),
    nodes: t.field({
      type: [EventRef],
      description: 'The page.',
      resolve: async ({ page }) => (await page()).events,
    }),
    pageInfo: t.field({
      type: PageInfoRef,
      description: 'Where the page lies among all matches.',
      resolve: async ({ page }) => {
        const { events, ...flags } = await page();
        const [startCursor, endCursor] = [events[0], events.at(-1)].map((event) => event && cursorOf(event));
        return { ...flags, startCursor, endCursor };
      },
    }),
    totalCount: t.field({
      type: 'SafeInt',
      description: 'Exact, and the same on every page of one search. With `upTo`, counting stops there.',
      args: { upTo: t.arg({ type: 'SafeInt', description: 'The most to count.' }) },
      resolve: (connection, { upTo }, context) => counted(connection, context).count(upTo ?? undefined),
    }),
    notices: t.stringList({
      description: 'How the query was read, where that may surprise.',
      resolve: ({ search }) => search.notices,
    }),
    tailCursor: t.string({
      description:
        'Give it to a subscription as `after` to go on from this search with no gap and no repeat.',
      resolve: ({ search }) => search.tailCursor,
    }),
    facet: t.field({
      type: [FacetValueRef],
      description: 'The commonest values of a field among all matches, commonest first.',
      args: {
        field: t.arg.string({ required: true, description: 'A searchable field, by its name in the log.' }),
        first: t.arg.int({ defaultValue: FACET_VALUES, description: 'How many values, 1,000 at most.' }),
      },
      resolve: (connection, { field, first }, context) =>
        counted(connection, context).facet(field, first ?? FACET_VALUES),
    }),
    histogram: t.field({
      type: [BucketRef],
      description:
        'All matches counted over `received_at`, in about this many buckets of a round width, empty ones too. They span the window, or else the matches.',
      args: { buckets: t.arg.int({ defaultValue: BUCKETS, description: 'About how many, 1,000 at most.' }) },
      resolve: (connection, { buckets }, context) =>
        counted(connection, context).histogram(buckets ?? BUCKETS),
    }),
  }),
});
