import { DEFAULT_LOG } from '../audit/logs.js';
import { type PageRequest, readPaging } from '../audit/paging.js';
import type { SavedQuery } from '../audit/saved-queries.js';
import { AuditError, quote } from '../errors.js';
import { builder } from './builder.js';
import { connect, EventConnectionRef, windowArgs } from './connection.js';
import type { Context } from './context.js';
import { idWithin } from './ids.js';
import { LogRef } from './logs.js';
import { pageArgs, type PageInfo, PageInfoRef } from './page-info.js';
import { RestrictionInput, toRestriction } from './restriction.js';

interface SavedQueryPage extends PageInfo {
  readonly nodes: SavedQuery[];
}

const CURSOR = /^\d{15}\.[0-9a-f-]{36}$/;
const SHARED = 'ADMIN only. Every reader may run it, each under their own restriction.';

export const SavedQueryRef = builder.loadableNodeRef('SavedQuery', {
  id: { resolve: (saved: SavedQuery) => saved.id },
  load: async (ids: string[], { audit, caller }: Context) => {
    const found = await audit.savedQueries.find(caller, ids);
    return ids.map((id) => found.find((saved) => saved.id === id) as SavedQuery);
  },
});

SavedQueryRef.implement({
  description: 'A named query. It belongs to the subject and restriction that saved it, unless it is shared.',
  fields: (t) => ({
    name: t.exposeString('name', { description: "Unique among its owner's." }),
    query: t.exposeString('query', { description: 'In the search language.' }),
    restriction: t.expose('restriction', {
      type: 'JSONObject',
      description: 'The restriction that was saved with it, by field name. Empty if none.',
    }),
    shared: t.exposeBoolean('shared', { description: 'Whether every reader of its log may run it.' }),
    editable: t.exposeBoolean('editable', { description: 'Whether the caller may change or delete it.' }),
    log: t.field({
      type: LogRef,
      description: 'The log that it searches.',
      resolve: (saved) => String(saved.logId),
    }),
    search: t.field({
      type: EventConnectionRef,
      description: "Runs it under the caller's restriction, newest first.",
      args: { ...windowArgs, ...pageArgs },
      resolve: (saved, args, context, info) => connect({ ...args, saved }, context, info),
    }),
  }),
});

const EdgeRef = builder.objectRef<SavedQuery>('SavedQueryEdge').implement({
  description: 'A saved query with its cursor.',
  fields: (t) => ({
    cursor: t.string({ description: 'For `after` or `before`.', resolve: cursorOf }),
    node: t.field({ type: SavedQueryRef, description: 'The saved query.', resolve: (saved) => saved }),
  }),
});

const ConnectionRef = builder.objectRef<SavedQueryPage>('SavedQueryConnection').implement({
  description: 'A page of saved queries.',
  fields: (t) => ({
    edges: t.expose('nodes', { type: [EdgeRef], description: 'The page, with cursors.' }),
    nodes: t.expose('nodes', { type: [SavedQueryRef], description: 'The page.' }),
    pageInfo: t.field({ type: PageInfoRef, description: 'Where the page lies.', resolve: (page) => page }),
  }),
});

const SaveQueryInput = builder.inputType('SaveQueryInput', {
  description: 'A query to save.',
  fields: (t) => ({
    name: t.string({ required: true, description: "Up to 200 characters, and unique among the caller's." }),
    query: t.string({ required: true, description: 'In the search language. It is checked now.' }),
    log: t.string({ defaultValue: DEFAULT_LOG, description: "The log's name." }),
    restriction: t.field({ type: RestrictionInput, description: 'Narrows its matches.' }),
    shared: t.boolean({ defaultValue: false, description: SHARED }),
  }),
});

const UpdateSavedQueryInput = builder.inputType('UpdateSavedQueryInput', {
  description: 'What to change in a saved query. What is left out stays.',
  fields: (t) => ({
    name: t.string({ description: 'A new name.' }),
    query: t.string({ description: 'A new query.' }),
    restriction: t.field({ type: RestrictionInput, description: 'A new restriction. `{}` removes it.' }),
    shared: t.boolean({ description: SHARED }),
  }),
});

builder.queryField('savedQueries', (t) =>
  t.field({
    type: ConnectionRef,
    authScopes: { scope: 'READ' },
    description: "The caller's saved queries and the shared ones, oldest first.",
    args: pageArgs,
    resolve: async (_root, args, { audit, caller }) => pageOf(await audit.savedQueries.list(caller), args),
  }),
);

builder.mutationFields((t) => ({
  saveQuery: t.field({
    type: SavedQueryRef,
    authScopes: { scope: 'READ' },
    description: 'Saves a query under a name.',
    args: { input: t.arg({ type: SaveQueryInput, required: true, description: 'The query to save.' }) },
    resolve: (_root, { input }, { audit, caller }) =>
      audit.savedQueries.save(caller, input.log ?? DEFAULT_LOG, {
        ...input,
        restriction: toRestriction(input.restriction) ?? {},
        shared: input.shared ?? false,
      }),
  }),
  updateSavedQuery: t.field({
    type: SavedQueryRef,
    authScopes: { scope: 'READ' },
    description: 'Changes a saved query. Any change but a new name ends its tails.',
    args: {
      id: t.arg.id({ required: true, description: "The saved query's id." }),
      input: t.arg({ type: UpdateSavedQueryInput, required: true, description: 'What to change.' }),
    },
    resolve: (_root, { id, input }, { audit, caller }) => {
      const change = Object.entries({ ...input, restriction: toRestriction(input.restriction) });
      const given = Object.fromEntries(change.filter(([, value]) => value != null));
      return audit.savedQueries.update(caller, idWithin('SavedQuery', id), given);
    },
  }),
  deleteSavedQuery: t.id({
    authScopes: { scope: 'READ' },
    description: 'Deletes a saved query, ends its tails, and gives its id back.',
    args: { id: t.arg.id({ required: true, description: "The saved query's id." }) },
    resolve: async (_root, { id }, { audit, caller }) => {
      await audit.savedQueries.delete(caller, idWithin('SavedQuery', id));
      return id;
    },
  }),
}));

/** Cursors sort as the list does, so one still works after its saved query is deleted. */
function cursorOf({ createdAt, id }: SavedQuery): string {
  return `${String(createdAt.getTime()).padStart(15, '0')}.${id}`;
}

function pageOf(all: readonly SavedQuery[], request: PageRequest): SavedQueryPage {
  const { size, fromEnd } = readPaging(request);
  const { after, before } = request;
  for (const cursor of [after, before]) {
    if (cursor != null && !CURSOR.test(cursor)) {
      throw new AuditError('BAD_USER_INPUT', `${quote(cursor)} is not a cursor of saved queries.`);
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
