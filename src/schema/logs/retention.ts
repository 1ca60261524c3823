import type { RetentionPreview } from '../../audit/retention/policy.js';
import { builder } from '../builder.js';
import { countSearch } from '../context.js';
import { LogRef } from './logs.js';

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
    args: { days: t.arg.int({ description: 'Null or left out: no retention.' }) },
    resolve(log, { days }, context) {
      countSearch(context);
      return context.audit.retentionPolicy.preview(context.caller, log, days ?? null);
    },
  }),
}));
