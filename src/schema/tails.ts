import { builder } from './builder.js';
import { EventEdge, EventEdgeRef } from './events.js';
import { idWithin } from './ids.js';
import { toClause } from './clause.js';
import { filterArgs } from './search.js';

const resumeArgs = builder.args((t) => ({
  after: t.string({
    description: "An edge's cursor or a `tailCursor`. Left out: the tail begins at the log's present end.",
  }),
}));

builder.subscriptionFields((t) => ({
  tailSavedQuery: t.field({
    type: EventEdgeRef,
    authScopes: { scope: 'READ' },
    description:
      'Each new event that matches a saved query, once and in log order. `after` resumes from a cursor. It ends with an error when the saved query is changed or deleted.',
    args: { id: t.arg.id({ required: true, description: "The saved query's id." }), ...resumeArgs },
    subscribe: async (_root, { id, after }, { audit, caller, usage: { requestBytes } }) =>
      audit.tail(caller, {
        saved: await audit.savedQueries.get(caller, idWithin('SavedQuery', id)),
        after,
        requestBytes,
      }),
    resolve: (event) => new EventEdge(event),
  }),
  tail: t.field({
    type: EventEdgeRef,
    authScopes: { scope: 'READ' },
    description: 'The same as `tailSavedQuery`, for a query that was not saved.',
    args: { ...filterArgs, ...resumeArgs },
    subscribe: (_root, args, { audit, caller, usage: { requestBytes } }) =>
      audit.tail(caller, { ...args, clause: toClause(args), requestBytes }),
    resolve: (event) => new EventEdge(event),
  }),
}));
