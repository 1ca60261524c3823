// How long a log and its events are kept, and whether its readers are recorded.
import type { DeletedLog } from '../audit/erasure/delete-log.js';
import type { Hold } from '../audit/erasure/holds.js';
import type { RetentionPreview } from '../audit/erasure/retention-policy.js';
import { builder } from './builder.js';
import { countSearch } from './context.js';
import { LogRef } from './logs.js';
import { CheckpointRef, once } from './proofs.js';

const ADMIN = { authScopes: { scope: 'ADMIN' } } as const;
const LOG = { required: true, description: "The log's name." } as const;

const HoldRef = builder.objectRef<Hold>('Hold').implement({
  description: 'While a log has one, nothing in it expires, is erased or is deleted.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'For `releaseHold`.' }),
    reason: t.exposeString('reason', { description: 'As the admin gave it.' }),
    placedBy: t.exposeString('placedBy', { description: "The admin's subject." }),
    placedAt: t.expose('placedAt', { type: 'DateTime', description: 'When it was placed.' }),
  }),
});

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

const DeletedLogRef = builder.objectRef<DeletedLog>('DeletedLog').implement({
  description: 'What is left of a log.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'A new log may take it, under another origin.' }),
    checkpoint: t.expose('checkpoint', {
      type: CheckpointRef,
      description: 'Its last, which is in `system` too.',
    }),
  }),
});

builder.objectFields(LogRef, (t) => ({
  held: t.exposeBoolean('held', { description: 'Whether it has a hold.' }),
  holds: t.field({
    type: [HoldRef],
    ...ADMIN,
    description: 'Oldest first. ADMIN only.',
    resolve: (log, _args, context) =>
      log.held
        ? once(context, `holds ${log.id} ${log.version}`, () => context.audit.holds.list(context.caller, log))
        : [],
  }),
  recordsReads: t.exposeBoolean('recordsReads', {
    description: 'Whether each search and tail of it is recorded in `system`.',
  }),
  minRetentionDays: t.int({
    nullable: true,
    description: "The operator's floor, under which no retention can be set. Null: there is none.",
    resolve: (_log, _args, { audit }) => audit.retentionPolicy.floor,
  }),
  retentionPreview: t.field({
    type: RetentionPreviewRef,
    ...ADMIN,
    description: 'What `setRetention` would expire. ADMIN only.',
    args: { days: t.arg.int({ description: 'Null or left out: no retention.' }) },
    resolve(log, { days }, context) {
      countSearch(context);
      return context.audit.retentionPolicy.preview(context.caller, log, days ?? null);
    },
  }),
}));

builder.mutationFields((t) => ({
  placeHold: t.field({
    type: HoldRef,
    ...ADMIN,
    description: 'Keeps all that a log now has, and gains, until every hold on it is released. ADMIN only.',
    args: {
      log: t.arg.string(LOG),
      reason: t.arg.string({ required: true, description: 'It is kept for good in `system`.' }),
    },
    resolve: (_root, { log, reason }, { audit, caller }) => audit.holds.place(caller, log, reason),
  }),
  releaseHold: t.field({
    type: HoldRef,
    ...ADMIN,
    description: "With a log's last hold gone, what is older than its retention expires at once. ADMIN only.",
    args: { id: t.arg.id({ required: true, description: "The hold's id." }) },
    resolve: (_root, { id }, { audit, caller }) => audit.holds.release(caller, id),
  }),
  deleteLog: t.field({
    type: DeletedLogRef,
    ...ADMIN,
    description: 'Removes a log for good, with its events, saved queries and forwarders. ADMIN only.',
    args: {
      log: t.arg.string(LOG),
      confirm: t.arg.string({ required: true, description: 'The name again.' }),
    },
    resolve: (_root, { log, confirm }, { audit, caller }) => audit.deleteLog(caller, log, confirm),
  }),
  setRecordsReads: t.field({
    type: LogRef,
    ...ADMIN,
    description:
      'Sets whether each search and tail of a log is recorded in `system`. Exports always are. ADMIN only.',
    args: {
      log: t.arg.string(LOG),
      enabled: t.arg.boolean({ required: true, description: 'Whether to record them.' }),
    },
    resolve: (_root, { log, enabled }, { audit, caller }) => audit.reads.set(caller, log, enabled),
  }),
}));
