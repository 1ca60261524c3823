import type { Hold } from '../../audit/retention/holds.js';
import { builder } from '../builder.js';
import { expiryArgs } from './expectation.js';
import { LogRef } from './logs.js';
import { once } from '../proofs.js';

const ADMIN = { authScopes: { scope: 'ADMIN' } } as const;

export const HoldRef = builder.objectRef<Hold>('Hold').implement({
  description:
    'While a log or a tenant has one, none of its events expires, is erased or redacted, or is deleted.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'For `releaseHold`.' }),
    tenant: t.exposeString('tenant', { nullable: true, description: 'Null: the whole log.' }),
    reason: t.exposeString('reason', { description: 'As the admin gave it.' }),
    placedBy: t.exposeString('placedBy', { description: "The admin's subject." }),
    placedAt: t.expose('placedAt', { type: 'DateTime', description: 'When it was placed.' }),
  }),
});

builder.objectFields(LogRef, (t) => ({
  held: t.boolean({
    nullable: true,
    description: 'Whether the whole of it has a hold. Null for a caller with a restriction.',
    resolve: (log, _args, { caller }) => (caller.restriction ? null : log.held),
  }),
  holds: t.field({
    type: [HoldRef],
    ...ADMIN,
    description: "Its own and its tenants', oldest first. ADMIN only.",
    resolve: (log, _args, context) =>
      log.held || log.tenants.size > 0
        ? once(context, `holds ${log.id} ${log.version}`, () => context.audit.holds.list(context.caller, log))
        : [],
  }),
}));

builder.mutationFields((t) => ({
  placeHold: t.field({
    type: HoldRef,
    ...ADMIN,
    description:
      'Keeps all that a log, or one tenant of it, now has, and gains, until every hold on it is released. ADMIN only.',
    args: {
      log: t.arg.string({ required: true, description: "The log's name." }),
      tenant: t.arg.string({ description: 'A value of `tenant_id`. Left out: the whole log.' }),
      reason: t.arg.string({ required: true, description: 'It is kept for good in `system`.' }),
    },
    resolve: (_root, { log, reason, tenant }, { audit, caller }) =>
      audit.holds.place(caller, log, reason, tenant ?? undefined),
  }),
  releaseHold: t.field({
    type: HoldRef,
    ...ADMIN,
    description:
      'With the last hold of a log or a tenant gone, what is older than its retention expires at once. ADMIN only.',
    args: { id: t.arg.id({ required: true, description: "The hold's id." }), ...expiryArgs },
    resolve: (_root, { id, ...expected }, { audit, caller }) => audit.holds.release(caller, id, expected),
  }),
}));
