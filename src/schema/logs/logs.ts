import { createContextCache } from '@pothos/core';
import DataLoader from 'dataloader';
import { tailCursorAt } from '../../audit/cursor.js';
import { type Log, visibleFields } from '../../audit/event.js';
import { seenBy } from '../../audit/logs/catalog.js';
import { updateField } from '../../audit/logs/update-field.js';
import { retentionOf } from '../../audit/retention/rules.js';
import { DEFAULT_LOG } from '../../names.js';
import type { Field } from '../../query/fields.js';
import { tenantIn } from '../../query/tenant.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { toPageRequest } from '../paging.js';
import { EXTRA_FIELD, ID_FIELD, RedactRulesRef, settingsFields } from './settings.js';

const PRIVATE = 'Whether it does not exist for a caller with a restriction.';

const FieldTypeEnum = builder.enumType('FieldType', {
  description: 'What a field holds, and so how it is searched.',
  values: {
    STRING: { description: 'Text. `:` finds a part of it, `=` the whole, and bare values search it.' },
    NON_INDEXED_STRING: { description: 'Text that is stored and shown, but not searched.' },
    INTEGER: { description: 'A whole number within ±(2^53 − 1).' },
    BOOLEAN: { description: 'True or false.' },
    DATETIME: { description: 'An instant, to the microsecond.' },
  },
});

const HashingEnum = builder.enumType('Hashing', {
  description: "How a log's events and tree are hashed. It cannot be changed later.",
  values: {
    RFC6962: { description: 'As in Certificate Transparency, with a salt in each event.' },
    PANGEA: { description: "As Pangea's audit SDKs expect: no prefix bytes and no salt." },
  },
});

export const FieldRef = builder.objectRef<Field>('Field').implement({
  description: 'One field of a log.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'Its name in queries and in `Event.fields`.' }),
    type: t.expose('type', { type: FieldTypeEnum, description: 'What it holds.' }),
    required: t.exposeBoolean('required', { description: 'Whether an event that lacks it is refused.' }),
    private: t.boolean({ description: PRIVATE, resolve: (field) => field.private ?? false }),
  }),
});

export const LogRef = builder.loadableNodeRef('Log', {
  id: { resolve: (log: Log) => String(log.id) },
  load: async (ids: string[], { audit, caller }: Context) => {
    const logs = await audit.logs.list(caller);
    return ids.map((id) => logs.find((log) => String(log.id) === id) as Log);
  },
});

const currentLogs = createContextCache(
  ({ audit, caller }: Context) =>
    new DataLoader(
      (logs: readonly Log[]) => Promise.all(logs.map((log) => audit.logs.current(caller, log))),
      {
        cacheKeyFn: (log) => log.id,
      },
    ),
);

LogRef.implement({
  description: 'An append-only sequence of events with its own fields and its own Merkle tree.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'What the `log` arguments take.' }),
    fields: t.field({
      type: [FieldRef],
      description: 'In the order in which they were added. Every log also has `received_at`.',
      resolve: (log, _args, { caller }) => visibleFields(seenBy(caller, log)),
    }),
    hashing: t.expose('hashing', { type: HashingEnum, description: 'How its events and tree are hashed.' }),
    retentionDays: t.int({
      nullable: true,
      description:
        "How long an event is kept after it was received. Null: for good. A tenant may have its own, which is what that tenant's callers get.",
      resolve: (log, _args, { caller }) => retentionOf(log, tenantIn(caller.restriction)),
    }),
    timeField: t.exposeString('timeField', {
      description: 'The datetime field that searches and exports go by, unless they name another.',
    }),
    redact: t.expose('redact', {
      type: RedactRulesRef,
      nullable: true,
      description: 'Its masking rules. Null: nothing is masked.',
    }),
    extraField: t.string({
      nullable: true,
      description: EXTRA_FIELD,
      resolve: (log, _args, { caller }) => ifVisible(seenBy(caller, log), log.extraField),
    }),
    idField: t.string({
      nullable: true,
      description: ID_FIELD,
      resolve: (log, _args, { caller }) => ifVisible(seenBy(caller, log), log.idField),
    }),
    tailCursor: t.string({
      description: "The log's present end, for a subscription's `after`.",
      resolve: async (known, _args, context) => {
        const { log, head } = await currentLogs(context).load(known);
        return tailCursorAt(log, head.size, head);
      },
    }),
    newestReceivedAt: t.field({
      type: 'DateTime',
      nullable: true,
      description:
        'When its newest event was received: history can be loaded from then on. Null for an empty log, and for a restricted caller.',
      resolve: async (log, _args, context) =>
        context.caller.restriction ? null : (await currentLogs(context).load(log)).head.receivedAt,
    }),
  }),
});

function ifVisible(log: Log, name: string | null): string | undefined {
  return visibleFields(log).find((field) => field.name === name)?.name;
}

const FieldInput = builder.inputType('FieldInput', {
  description: 'A field for a log.',
  fields: (t) => ({
    name: t.string({
      required: true,
      description:
        'Matches `^[a-z][a-z0-9_]{0,62}$`. Only `received_at` is taken: `position`, `order` and `user` work.',
    }),
    type: t.field({ type: FieldTypeEnum, required: true, description: 'What it holds.' }),
    required: t.boolean({ defaultValue: false, description: 'Whether to refuse an event that lacks it.' }),
    private: t.boolean({ defaultValue: false, description: PRIVATE }),
  }),
});

const UpdateFieldInput = builder.inputType('UpdateFieldInput', {
  description: 'A change to a field. What is left out stays as it is.',
  fields: (t) => ({
    required: t.boolean({ description: 'It can only be lifted.' }),
    private: t.boolean({ description: PRIVATE }),
  }),
});

const CreateLogInput = builder.inputType('CreateLogInput', {
  description: 'A new log.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'Up to 63 letters, digits, `_`, `-` and `.`.' }),
    fields: t.field({ type: [FieldInput], description: 'Left out: the standard fields.' }),
    hashing: t.field({
      type: HashingEnum,
      defaultValue: 'RFC6962',
      description: 'How to hash its events and tree.',
    }),
    retentionDays: t.int({ description: 'Left out: events are kept for good.' }),
    ...settingsFields(t),
  }),
});

const UpdateLogInput = builder.inputType('UpdateLogInput', {
  description: "A change to a log's settings. What is left out stays as it is.",
  fields: settingsFields,
});

function toFields(inputs: readonly (typeof FieldInput.$inferInput)[]): Field[] {
  return inputs.map((input) => ({
    ...input,
    required: input.required ?? false,
    private: input.private ?? false,
  }));
}

builder.queryFields((t) => ({
  logs: t.field({
    type: [LogRef],
    description: 'All logs that the caller may use, by name. `logsConnection` gives them a page at a time.',
    resolve: (_root, _args, { audit, caller }) => audit.logs.list(caller),
  }),
  logsConnection: t.connection(
    {
      type: LogRef,
      description: 'The logs that the caller may use, by name.',
      resolve: async (_root, args, { audit, caller }) => {
        const { logs, ...flags } = await audit.logs.page(caller, toPageRequest(args));
        return {
          edges: logs.map((node) => ({ node, cursor: node.name })),
          pageInfo: { ...flags, startCursor: logs[0]?.name, endCursor: logs.at(-1)?.name },
        };
      },
    },
    { name: 'LogConnection' },
    { name: 'LogEdge' },
  ),
  log: t.field({
    type: LogRef,
    nullable: true,
    description: 'Null for a log that the caller may not use, exactly as for one that does not exist.',
    args: { name: t.arg.string({ defaultValue: DEFAULT_LOG, description: "The log's name." }) },
    resolve: async (_root, { name }, { audit, caller }) => {
      const known = await audit.logs.find(caller, name ?? DEFAULT_LOG);
      return known && (await audit.logs.current(caller, known)).log;
    },
  }),
}));

builder.mutationFields((t) => ({
  createLog: t.field({
    type: LogRef,
    authScopes: { scope: 'ADMIN' },
    description: 'Makes a log. ADMIN only.',
    args: { input: t.arg({ type: CreateLogInput, required: true, description: 'The new log.' }) },
    resolve: (_root, { input }, { audit, caller }) =>
      audit.logs.create(caller, { ...input, fields: input.fields && toFields(input.fields) }),
  }),
  updateLog: t.field({
    type: LogRef,
    authScopes: { scope: 'ADMIN' },
    description: "Changes a log's settings. ADMIN only.",
    args: {
      log: t.arg.string({ required: true, description: "The log's name." }),
      input: t.arg({ type: UpdateLogInput, required: true, description: 'What to change.' }),
    },
    resolve: (_root, { log, input }, { audit, caller }) => audit.logs.update(caller, log, input),
  }),
  addFields: t.field({
    type: LogRef,
    authScopes: { scope: 'ADMIN' },
    description:
      'Adds optional fields to a log, passing over those that it already has in the same form. ADMIN only.',
    args: {
      log: t.arg.string({ required: true, description: "The log's name." }),
      fields: t.arg({ type: [FieldInput], required: true, description: 'The fields to add.' }),
    },
    resolve: (_root, { log, fields }, { audit, caller }) =>
      audit.logs.addFields(caller, log, toFields(fields)),
  }),
  updateField: t.field({
    type: FieldRef,
    authScopes: { scope: 'ADMIN' },
    description: 'Makes a field optional, or changes whether it is private. ADMIN only.',
    args: {
      log: t.arg.string({ required: true, description: "The log's name." }),
      field: t.arg.string({ required: true, description: "The field's name." }),
      input: t.arg({ type: UpdateFieldInput, required: true, description: 'What to change.' }),
    },
    resolve: (_root, { log, field, input }, { audit, caller }) =>
      updateField(audit, caller, log, field, input),
  }),
}));
