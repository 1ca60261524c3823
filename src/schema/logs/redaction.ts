import type { Redaction } from '../../audit/redaction/redact.js';
import { DEFAULT_LOG } from '../../names.js';
import { builder } from '../builder.js';
import { clauseArgs, clauseFields, toClause } from '../clause.js';
import { countSearch } from '../context.js';
import { LogRef } from './logs.js';
import { RedactInput } from './settings.js';

const ADMIN = { authScopes: { scope: 'ADMIN' } } as const;
const LOG = { defaultValue: DEFAULT_LOG, description: "The log's name." };

const MaskedPathRef = builder.objectRef<Redaction['paths'][number]>('MaskedPath').implement({
  description: 'A place in events that holds a secret.',
  fields: (t) => ({
    path: t.exposeString('value', { description: 'A field, or a path into one.' }),
    count: t.expose('count', { type: 'SafeInt', description: 'In how many events.' }),
  }),
});

const RedactionRef = builder.objectRef<Redaction>('Redaction').implement({
  description: 'What a redaction masks. It never shows a secret.',
  fields: (t) => ({
    count: t.expose('count', {
      type: 'SafeInt',
      description: 'How many of the matching events have something to mask: for `expectedCount`.',
    }),
    paths: t.expose('paths', { type: [MaskedPathRef], description: 'The commonest 100.' }),
    notices: t.exposeStringList('notices', { description: 'What else changes.' }),
  }),
});

const RedactEventsInput = builder.inputType('RedactEventsInput', {
  description:
    'Which events to redact, and why. The query also reaches non-indexed fields, and is stored nowhere.',
  fields: (t) => ({
    log: t.string(LOG),
    ...clauseFields(t),
    reason: t.string({ required: true, description: 'It is signed and kept for good.' }),
    expectedCount: t.field({
      type: 'SafeInt',
      description:
        'How many events would change, as `redactionPreview` says. Otherwise none does, and the error is `CONFLICT`.',
    }),
  }),
});

builder.objectField(LogRef, 'redactions', (t) =>
  t.int({
    nullable: true,
    description: 'How many redactions it has had. Null for a caller with a restriction.',
    resolve: (log, _args, { caller }) => (caller.restriction ? null : log.redactions),
  }),
);

builder.queryField('redactionPreview', (t) =>
  t.field({
    type: RedactionRef,
    ...ADMIN,
    description:
      'What `redactEvents` would mask. It reads every match, and leaves no record of its query. ADMIN only.',
    args: {
      log: t.arg.string(LOG),
      ...clauseArgs,
      redact: t.arg({
        type: RedactInput,
        description: 'A change of the rules to try, as `updateLog` takes it.',
      }),
    },
    resolve(_root, args, context) {
      countSearch(context);
      return context.audit.redactions.preview(context.caller, { ...args, clause: toClause(args) });
    },
  }),
);

builder.mutationField('redactEvents', (t) =>
  t.field({
    type: RedactionRef,
    ...ADMIN,
    description:
      "Applies a log's masking rules to stored events, for good, all or none, and signs for it. ADMIN only.",
    args: {
      input: t.arg({ type: RedactEventsInput, required: true, description: 'Which events, and why.' }),
    },
    resolve: (_root, { input }, { audit, caller }) =>
      audit.redactions.redact(caller, { ...input, clause: toClause(input) }),
  }),
);
