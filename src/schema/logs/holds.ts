import type { Hold } from '../../audit/retention/holds.js';
import { builder } from '../builder.js';
import { expiryArgs } from './expectation.js';
import { LogRef } from './logs.js';
import { once } from '../proofs.js';

const ADMIN = { authScopes: { scope: 'ADMIN' } } as const;

const HoldRef = builder.objectRef<Hold>('Hold').implement({
  description: 'While a log has one, nothing in it expires, is erased or is deleted.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'For `releaseHold`.' }),
    reason: t.exposeString('reason', { description: 'As the admin gave it.' }),
    placedBy: t.exposeString('placedBy', { description: "The admin's subject." }),
    placedAt: t.expose('placedAt', { type: 'DateTime', description: 'When it was placed.' }),
  }),
});

builder.objectFields(LogRef, (t) => ({
  held: t.boolean({
    nullable: true,
    description: 'Whether it has a hold. Null for a caller with a restriction.',
    resolve: (log, _args, { caller }) => (caller.restriction ? null : log.held),
  }),
  holds: t.field({
    type: [HoldRef],
    ...ADMIN,
    description: 'Oldest first. ADMIN only.',
    resolve: (log, _args, context) =>
      log.held
        ? once(context, `holds ${log.id} ${log.version}`, () => context.audit.holds.list(context.caller, log))
        : [],
  }),
}));

builder.mutationFields((t) => ({
  placeHold: t.field({
    type: HoldRef,
    ...ADMIN,
    description: 'Keeps all that a log now has, and gains, until every hold on it is released. ADMIN only.',
    args: {
      log: t.arg.string({ required: true, description: "The log's name." }),
      reason: t.arg.string({ required: true, description: 'It is kept for good in `system`.' }),
    },
    resolve: (_root, { log, reason }, { audit, caller }) => audit.holds.place(caller, log, reason),
  }),
  releaseHold: t.field({
    type: HoldRef,
    ...ADMIN,
    description: "With a log's last hold gone, what is older than its retention expires at once. ADMIN only.",
    args: { id: t.arg.id({ required: true, description: "The hold's id." }), ...expiryArgs },
    resolve: (_root, { id, ...expected }, { audit, caller }) => audit.holds.release(caller, id, expected),
  }),
}));
