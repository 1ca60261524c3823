import { DEFAULT_LOG } from '../names.js';
import { builder } from './builder.js';
import { connect, EventConnectionRef, windowArgs } from './connection.js';
import { idWithin } from './ids.js';
import { pageArgs } from './page-info.js';
import { RestrictionInput, toRestriction } from './restriction.js';

export const Order = builder.enumType('Order', {
  description: 'The order of a search, by position.',
  values: {
    NEWEST_FIRST: { description: 'Highest position first.' },
    OLDEST_FIRST: { description: 'Log order.' },
  },
});

export const filterArgs = builder.args((t) => ({
  query: t.string({
    defaultValue: '',
    description: 'In the search language, such as `actor:Dennis -status=success`. Empty matches every event.',
  }),
  restriction: t.field({
    type: RestrictionInput,
    description: "Narrows the matches. The credential's own always applies too.",
  }),
  log: t.string({ defaultValue: DEFAULT_LOG, description: "The log's name." }),
}));

builder.queryField('search', (t) =>
  t.field({
    type: EventConnectionRef,
    authScopes: { scope: 'READ' },
    description:
      'Finds events. Repeat `query`, `restriction` and `order` with each cursor; the snapshot is in the cursor.',
    args: {
      ...filterArgs,
      ...windowArgs,
      ...pageArgs,
      order: t.arg({ type: Order, defaultValue: 'NEWEST_FIRST', description: 'Which end comes first.' }),
      savedQuery: t.arg.id({
        description: 'Searches within this saved query, in its log whatever `log` says.',
      }),
    },
    resolve: async (_root, { savedQuery, ...args }, context, info) => {
      const { audit, caller } = context;
      const saved =
        savedQuery == null
          ? undefined
          : await audit.savedQueries.get(caller, idWithin('SavedQuery', savedQuery));
      return connect({ ...args, saved, restriction: toRestriction(args.restriction) }, context, info);
    },
  }),
);
