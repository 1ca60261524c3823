import type { TrailPage, TrailRequest } from '../../audit/tenants/trails.js';
import type { TrailCheckpoint } from '../../proof/trail/checkpoint.js';
import { builder } from '../builder.js';
import { countSearch } from '../context.js';
import { LogRef } from './logs.js';

const BETWEEN = builder.args((t) => ({
  from: t.field({
    type: 'SafeInt',
    required: true,
    description: "The first entry, counted from the trail's start.",
  }),
  to: t.field({ type: 'SafeInt', required: true, description: 'The entry after the last.' }),
}));

const TrailCheckpointRef = builder.objectRef<TrailCheckpoint>('TrailCheckpoint').implement({
  description:
    "A tenant's trail at one size of the log, signed by the server. A verifier reads all of it from the note.",
  fields: (t) => ({
    size: t.expose('size', {
      type: 'SafeInt',
      description: 'How many events the tenant has had, removed ones too.',
    }),
    rootHash: t.exposeString('rootHash', { description: "The trail's root, in hex." }),
    logSize: t.field({
      type: 'SafeInt',
      description: 'The size of the log that it covers.',
      resolve: ({ log }) => log.size,
    }),
    note: t.exposeString('note', { description: 'The signed note.' }),
  }),
});

const TrailPageRef = builder.objectRef<TrailPage>('TrailPage').implement({
  description: "Consecutive entries of a tenant's trail.",
  fields: (t) => ({
    lines: t.expose('lines', {
      type: ['JSONObject'],
      description: 'The events that are left, as an export has them.',
    }),
    leaves: t.exposeStringList('leaves', {
      description: "For each, the leaf hash that the log's tree holds.",
    }),
    gaps: t.exposeString('gaps', {
      nullable: true,
      description:
        'A signed note for the entries whose events were erased or have expired. Null if there are none.',
    }),
  }),
});

const TrailRef = builder.objectRef<TrailRequest>('Trail').implement({
  description:
    "A Merkle tree over one tenant's events, with which that tenant can prove that it has all of them.",
  fields: (t) => ({
    checkpoint: t.field({
      type: TrailCheckpointRef,
      description: 'To keep, and to verify against later.',
      resolve: (trail, _args, context) => (countSearch(context), context.audit.trails.checkpoint(trail)),
    }),
    subtrees: t.stringList({
      description: 'The roots of the fewest perfect subtrees that cover some entries, in order, in hex.',
      args: BETWEEN,
      resolve: (trail, { from, to }, context) => (
        countSearch(context),
        context.audit.trails.subtrees(trail, from, to)
      ),
    }),
    page: t.field({
      type: TrailPageRef,
      description: 'Entries from `from` on. It may end before `to`.',
      args: BETWEEN,
      resolve: (trail, { from, to }, context) => (
        countSearch(context),
        context.audit.trails.page(trail, from, to)
      ),
    }),
  }),
});

builder.objectField(LogRef, 'trail', (t) =>
  t.field({
    type: TrailRef,
    description: "A tenant's trail. It needs READ on all of that tenant's events.",
    args: {
      tenant: t.arg.string({ required: true, description: 'A value of `tenant_id`.' }),
      logSize: t.arg({
        type: 'SafeInt',
        description: "The size of the log to cover. Left out: the log's present size.",
      }),
    },
    resolve: (log, { tenant, logSize }, { caller }) => ({
      caller,
      log,
      tenant,
      logSize: logSize ?? undefined,
    }),
  }),
);
