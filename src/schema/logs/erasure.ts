import type { Erased, ErasurePreview } from '../../audit/erasure/erase.js';
import type { ListedErasure } from '../../audit/erasure/records.js';
import { hasScope } from '../../auth/caller.js';
import { DEFAULT_LOG } from '../../names.js';
import { builder } from '../builder.js';
import { countSearch } from '../context.js';
import { idWithin } from '../ids.js';
import { LogRef } from './logs.js';
import { clauseArgs, clauseFields, toClause } from '../clause.js';
import { EventRef } from '../events.js';

const ERASURES_A_PAGE = 100;
const ADMIN = { authScopes: { scope: 'ADMIN' } } as const;
const NOTICES = 'What else goes because it names what is erased, and what stays.';

const ErasureRef = builder.objectRef<ListedErasure>('Erasure').implement({
  description:
    "The server's signed word that some events were erased, and not deleted. It never holds the query.",
  fields: (t) => ({
    number: t.exposeInt('number', { description: '1, 2, 3 … within its log.' }),
    count: t.expose('count', { type: 'SafeInt', description: 'How many events it erased.' }),
    erasedAt: t.expose('erasedAt', { type: 'DateTime', description: 'When it was signed.' }),
    erasedBy: t.exposeString('erasedBy', { description: "The admin's subject." }),
    reason: t.exposeString('reason', { description: 'As the admin gave it.' }),
    note: t.exposeString('note', {
      description: 'The signed note. A verifier reads all of the above from it.',
    }),
    parts: t.exposeInt('parts', { description: 'How many parts its list of positions has.' }),
    positions: t.string({
      description: 'A part of the list whose hash is in the note: a line for each run, as `7` or `12-15`.',
      args: { part: t.arg.int({ defaultValue: 0, description: 'From 0. One past the last is empty.' }) },
      resolve: (erasure, { part }, { audit }) => audit.erasures.positions(erasure, part ?? 0),
    }),
  }),
});

const ErasurePreviewRef = builder.objectRef<ErasurePreview>('ErasurePreview').implement({
  description: 'What `eraseEvents` would do now.',
  fields: (t) => ({
    count: t.expose('count', { type: 'SafeInt', description: 'For `expectedCount`.' }),
    copies: t.exposeInt('copies', {
      description: 'How many other things would go, such as dead letters. `notices` says which.',
    }),
    newest: t.field({
      type: [EventRef],
      description: 'The newest three of those events.',
      resolve: (preview) => preview.newest(),
    }),
    notices: t.exposeStringList('notices', { description: NOTICES }),
  }),
});

const EraseEventsResultRef = builder.objectRef<Erased>('EraseEventsResult').implement({
  description: 'What was erased.',
  fields: (t) => ({
    count: t.expose('count', { type: 'SafeInt', description: 'How many events.' }),
    erasure: t.expose('erasure', {
      type: ErasureRef,
      nullable: true,
      description: 'Null if nothing matched.',
    }),
    notices: t.exposeStringList('notices', { description: NOTICES }),
  }),
});

const LOG = { defaultValue: DEFAULT_LOG, description: "The log's name." };

const EraseEventsInput = builder.inputType('EraseEventsInput', {
  description:
    'Which events to erase, and why. The query also reaches non-indexed fields, and is stored nowhere.',
  fields: (t) => ({
    log: t.string(LOG),
    ...clauseFields(t),
    reason: t.string({
      required: true,
      description: 'It is signed and kept for good, so name nobody in it.',
    }),
    expectedCount: t.field({
      type: 'SafeInt',
      description:
        'How many events match, as `erasurePreview` says. Otherwise nothing is erased, and the error is `CONFLICT`.',
    }),
  }),
});

builder.objectFields(LogRef, (t) => ({
  erasures: t.field({
    type: [ErasureRef],
    description: 'Its erasures, oldest first. It needs READ with no restriction.',
    args: {
      after: t.arg.int({ defaultValue: 0, description: 'Only those with a higher number.' }),
      first: t.arg.int({ defaultValue: ERASURES_A_PAGE, description: 'How many: 1,000 at most.' }),
    },
    resolve(log, { after, first }, context) {
      countSearch(context);
      return context.audit.erasures.list(context.caller, log, after ?? 0, first ?? ERASURES_A_PAGE);
    },
  }),
  erasureAt: t.field({
    type: ErasureRef,
    nullable: true,
    description:
      'The erasure of the event at a position, if there was one. It needs READ with no restriction.',
    args: { position: t.arg({ type: 'SafeInt', required: true, description: "The event's position." }) },
    resolve(log, { position }, context) {
      countSearch(context);
      return context.audit.erasures.at(context.caller, log, position);
    },
  }),
}));

builder.queryFields((t) => ({
  erasureOf: t.field({
    type: ErasureRef,
    nullable: true,
    description: 'The erasure of an event. Null if there was none, and for a caller with a restriction.',
    args: { event: t.arg.id({ required: true, description: 'The id that the event had.' }) },
    async resolve(_root, { event }, context) {
      const { audit, caller } = context;
      countSearch(context);
      const [, logId, position] = /^(\d{1,10}):(\d{1,15})$/.exec(idWithin('Event', event)) ?? [];
      if (!logId || caller.restriction || !hasScope(caller, 'READ')) return null;
      const log = await audit.logs.findById(caller, Number(logId));
      return log && audit.erasures.at(caller, log, Number(position));
    },
  }),
  erasurePreview: t.field({
    type: ErasurePreviewRef,
    ...ADMIN,
    description:
      'What `eraseEvents` would erase. Unlike a search, it leaves no record of its query. ADMIN only.',
    args: { log: t.arg.string(LOG), ...clauseArgs },
    resolve(_root, args, context) {
      countSearch(context);
      return context.audit.erasures.preview(context.caller, { log: args.log, clause: toClause(args) });
    },
  }),
}));

builder.mutationField('eraseEvents', (t) =>
  t.field({
    type: EraseEventsResultRef,
    ...ADMIN,
    description:
      'Erases whole events for good, all or none, and signs for it. Every proof stays good. ADMIN only.',
    args: { input: t.arg({ type: EraseEventsInput, required: true, description: 'Which events, and why.' }) },
    resolve: (_root, { input }, { audit, caller }) =>
      audit.erasures.erase(caller, { ...input, clause: toClause(input) }),
  }),
);
