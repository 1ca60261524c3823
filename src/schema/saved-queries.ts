import type { SavedQuery } from '../audit/search/saved-queries.js';
import { DEFAULT_LOG } from '../names.js';
import { builder } from './builder.js';
import type { Context } from './context.js';
import { EventRef } from './events.js';
import { idWithin } from './ids.js';
import { itemsOf, pageOf } from './list-connection.js';
import { LogRef } from './logs/logs.js';
import { clauseChangeFields, clauseFields, exposeClause, toClause, toClauseChange } from './clause.js';
import { connect, EventConnectionRef, windowArgs } from './search.js';

const SHARED = 'ADMIN only. Every reader may run it, each under their own restriction.';

export const SavedQueryRef = builder.loadableNodeRef('SavedQuery', {
  id: { resolve: (saved: SavedQuery) => saved.id },
  load: (ids: string[], context: Context) => itemsOf(context.audit.savedQueries.list, ids, context),
});

SavedQueryRef.implement({
  description: 'A named query. It belongs to the subject and restriction that saved it, unless it is shared.',
  fields: (t) => ({
    name: t.exposeString('name', { description: "Unique among its owner's." }),
    shared: t.exposeBoolean('shared', { description: 'Whether every reader of its log may run it.' }),
    editable: t.exposeBoolean('editable', { description: 'Whether the caller may change or delete it.' }),
    log: t.field({
      type: LogRef,
      description: 'The log that it searches.',
      resolve: (saved) => String(saved.logId),
    }),
    search: t.connection(
      {
        type: EventRef,
        description: "Runs it under the caller's restriction, newest first.",
        args: windowArgs,
        resolve: (saved, args, context, info) => connect({ ...args, saved }, context, info),
      },
      EventConnectionRef,
    ),
  }),
});

exposeClause(SavedQueryRef);

const SaveQueryInput = builder.inputType('SaveQueryInput', {
  description: 'A query to save.',
  fields: (t) => ({
    name: t.string({ required: true, description: "Up to 200 characters, and unique among the caller's." }),
    ...clauseFields(t),
    query: t.string({ required: true, description: 'In the search language. It is checked now.' }),
    log: t.string({ defaultValue: DEFAULT_LOG, description: "The log's name." }),
    shared: t.boolean({ defaultValue: false, description: SHARED }),
  }),
});

const UpdateSavedQueryInput = builder.inputType('UpdateSavedQueryInput', {
  description: 'What to change in a saved query. What is left out stays.',
  fields: (t) => ({
    name: t.string({ description: 'A new name.' }),
    ...clauseChangeFields(t),
    shared: t.boolean({ description: SHARED }),
  }),
});

builder.queryField('savedQueries', (t) =>
  t.connection(
    {
      type: SavedQueryRef,
      authScopes: { scope: 'READ' },
      description: "The caller's saved queries and the shared ones, oldest first.",
      resolve: (_root, args, context) => pageOf(context.audit.savedQueries.list, args, context),
    },
    { name: 'SavedQueryConnection' },
    { name: 'SavedQueryEdge' },
  ),
);

builder.mutationFields((t) => ({
  saveQuery: t.field({
    type: SavedQueryRef,
    authScopes: { scope: 'READ' },
    description: 'Saves a query under a name.',
    args: { input: t.arg({ type: SaveQueryInput, required: true, description: 'The query to save.' }) },
    resolve: (_root, { input }, { audit, caller }) =>
      audit.savedQueries.save(caller, input.log ?? DEFAULT_LOG, {
        name: input.name,
        clause: toClause(input),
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
    resolve: (_root, { id, input }, { audit, caller }) =>
      audit.savedQueries.update(caller, idWithin('SavedQuery', id), {
        ...input,
        clause: toClauseChange(input),
      }),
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
