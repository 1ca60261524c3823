import type { Suggestion } from '../audit/search/suggestions.js';
import { builder } from './builder.js';
import { counted, EventConnectionRef } from './search.js';

const SuggestionRef = builder.objectRef<Suggestion>('Suggestion').implement({
  description: 'A change to a search, with which it has matches for this caller.',
  fields: (t) => ({
    reason: t.exposeString('reason', { description: 'Why the change helps, in words for a person.' }),
    query: t.exposeString('query', {
      nullable: true,
      description:
        'The whole query to run. Null when the text is only in a non-indexed field, which `reason` names.',
    }),
    field: t.exposeString('field', {
      nullable: true,
      description: 'With no `query`: that non-indexed field, as `makeSearchable` takes it.',
    }),
    ignoreCase: t.exposeBoolean('ignoreCase', { description: 'The `ignoreCase` to run it with.' }),
    allTime: t.exposeBoolean('allTime', { description: 'Whether to leave out `start` and `end`.' }),
  }),
});

builder.objectField(EventConnectionRef, 'suggestions', (t) =>
  t.field({
    type: [SuggestionRef],
    description:
      'Empty unless the search has no match. Then up to five changes that have, and that drop no term. Those that cannot be tried within three seconds are left out.',
    resolve: (connection, _args, context) => counted(connection, context).suggestions(),
  }),
);
