import { makeSearchable } from '../../audit/search/make-searchable.js';
import { builder } from '../builder.js';
import { FieldRef } from './logs.js';

builder.mutationField('makeSearchable', (t) =>
  t.field({
    type: FieldRef,
    authScopes: { scope: 'ADMIN' },
    description:
      'Turns a NON_INDEXED_STRING into a STRING, for good. No hash changes, and searches find its text in every event at once. ADMIN only.',
    args: {
      log: t.arg.string({ required: true, description: "The log's name." }),
      field: t.arg.string({ required: true, description: "The field's name." }),
    },
    resolve: (_root, { log, field }, { audit, caller }) => makeSearchable(audit.logs, caller, log, field),
  }),
);
