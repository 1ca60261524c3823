import type { RetentionChange, RetentionPreview } from '../../audit/retention/policy.js';
import { AuditError } from '../../errors.js';
import { builder } from '../builder.js';
import { countSearch } from '../context.js';
import { expiryArgs } from './expectation.js';
import { LogRef } from './logs.js';

const CHANGE = builder.args((t) => ({
  days: t.int({ description: 'Null or left out: events are kept for good.' }),
  tenant: t.string({ description: "A value of `tenant_id`, whose retention then overrides the log's." }),
  inherit: t.boolean({
    defaultValue: false,
    description: "In place of `days`: the tenant follows the log's again.",
  }),
}));

function toChange(args: {
  days?: number | null;
  tenant?: string | null;
  inherit?: boolean | null;
}): RetentionChange {
  const { days = null, tenant, inherit } = args;
  if (inherit && (tenant == null || days !== null))
    throw new AuditError('BAD_USER_INPUT', '`inherit` needs a `tenant`, and takes the place of `days`.');
  // A tenant that a program failed to look up must not stand for all of them.
  if (tenant === null)
    throw new AuditError('BAD_USER_INPUT', '`tenant` is null. For the whole log, leave it out.');
  return { tenant, days: inherit ? undefined : days };
}

const RetentionPreviewRef = builder.objectRef<RetentionPreview>('RetentionPreview').implement({
  description: 'What a retention would do now. Under a hold, once that is released.',
  fields: (t) => ({
    count: t.expose('count', {
      type: 'SafeInt',
      description: 'How many events would expire: for `expectedCount`.',
    }),
    kept: t.expose('kept', { type: 'SafeInt', description: 'How many would be left.' }),
    before: t.expose('before', {
      type: 'DateTime',
      nullable: true,
      description: 'Those received before this would expire. Null for no retention.',
    }),
    asOf: t.expose('asOf', { type: 'DateTime', description: 'When they were counted: for `asOf`.' }),
  }),
});

builder.objectFields(LogRef, (t) => ({
  minRetentionDays: t.int({
    nullable: true,
    description: "The operator's floor, under which no retention can be set. Null: there is none.",
    resolve: (_log, _args, { audit }) => audit.retentionPolicy.floor,
  }),
  retentionPreview: t.field({
    type: RetentionPreviewRef,
    authScopes: { scope: 'ADMIN' },
    description: 'What `setRetention` would expire. ADMIN only.',
    args: CHANGE,
    resolve(log, args, context) {
      countSearch(context);
      return context.audit.retentionPolicy.preview(context.caller, log, toChange(args));
    },
  }),
}));

builder.mutationField('setRetention', (t) =>
  t.field({
    type: LogRef,
    authScopes: { scope: 'ADMIN' },
    description:
      'Sets how long a log, or one tenant of it, keeps its events. Older ones expire at once, and for good. ADMIN only.',
    args: { log: t.arg.string({ required: true, description: "The log's name." }), ...CHANGE, ...expiryArgs },
    resolve: (_root, args, { audit, caller }) =>
      audit.retentionPolicy.set(caller, args.log, toChange(args), args),
  }),
);
