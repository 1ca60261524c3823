import DataLoader from 'dataloader';
import { retentionOf } from '../../audit/retention/rules.js';
import { cursorOfTenant, type ListedTenant } from '../../audit/tenants/list.js';
import { builder } from '../builder.js';
import { countSearch } from '../context.js';
import { toPageRequest } from '../paging.js';
import { once } from '../proofs.js';
import { HoldRef } from './holds.js';
import { LogRef } from './logs.js';

const ADMIN = { authScopes: { scope: 'ADMIN' } } as const;
const WHICH = builder.args((t) => ({
  log: t.string({ required: true, description: "The log's name." }),
  tenant: t.string({ required: true, description: 'A value of `tenant_id`.' }),
}));

const TenantStateEnum = builder.enumType('TenantState', {
  description: 'Whether a tenant may use its log.',
  values: {
    ACTIVE: { description: 'It may.' },
    DELETING: {
      description: 'It is shut out, and its events are being erased. `count` says how many are left.',
    },
    DELETED: { description: 'It is shut out until `admitTenant`, and its events are gone.' },
  },
});

const TenantRef = builder.objectRef<ListedTenant>('Tenant').implement({
  description: 'One value of `tenant_id` in a log.',
  fields: (t) => ({
    name: t.exposeString('id', { description: 'That value, which the `tenant` arguments take.' }),
    count: t.field({
      type: 'SafeInt',
      description: 'How many events it has now.',
      resolve: (tenant) => tenant.count(),
    }),
    newestReceivedAt: t.field({
      type: 'DateTime',
      nullable: true,
      description: 'When the newest of them was received.',
      resolve: (tenant) => tenant.newestReceivedAt(),
    }),
    retentionDays: t.int({
      nullable: true,
      description: "How long its events are kept, by its own retention or else the log's. Null: for good.",
      resolve: ({ log, id }) => retentionOf(log, id),
    }),
    hasOwnRetention: t.boolean({
      description: "Whether that overrides the log's.",
      resolve: ({ log, id }) => log.tenants.get(id)?.retentionDays !== undefined,
    }),
    holds: t.field({
      type: [HoldRef],
      description: "Its own, oldest first. The log's apply too.",
      resolve({ log, id }, _args, context) {
        if (!log.tenants.get(id)?.held) return [];
        const load = async (ids: readonly string[]) => {
          const holds = await context.audit.holds.list(context.caller, log, ids);
          return ids.map((each) => holds.filter(({ tenant }) => tenant === each));
        };
        return once(context, `tenants' holds ${log.digest}`, () => new DataLoader(load)).load(id);
      },
    }),
    state: t.field({
      type: TenantStateEnum,
      description: 'Whether it may use the log.',
      resolve: ({ log, id }) => log.tenants.get(id)?.state ?? 'ACTIVE',
    }),
    deletedAt: t.field({
      type: 'DateTime',
      nullable: true,
      description: 'When it was last deleted. Its credentials from before then no longer work.',
      resolve({ log, id }) {
        const deletion = log.tenants.get(id)?.deletion;
        return deletion && new Date(deletion.at);
      },
    }),
  }),
});

builder.objectFields(LogRef, (t) => ({
  tenants: t.connection(
    {
      type: TenantRef,
      ...ADMIN,
      description:
        'Those that have had events, or have a retention, a hold or a deletion, by name. ADMIN only.',
      async resolve(log, args, context) {
        countSearch(context);
        const { tenants, ...flags } = await context.audit.tenants.page(
          context.caller,
          log,
          toPageRequest(args),
        );
        const edges = tenants.map((node) => ({ node, cursor: cursorOfTenant(node.id) }));
        return {
          edges,
          pageInfo: { ...flags, startCursor: edges[0]?.cursor, endCursor: edges.at(-1)?.cursor },
        };
      },
    },
    { name: 'TenantConnection' },
    { name: 'TenantEdge' },
  ),
  tenant: t.field({
    type: TenantRef,
    ...ADMIN,
    description: 'One tenant, which need not have any events. ADMIN only.',
    args: { name: t.arg.string({ required: true, description: 'A value of `tenant_id`.' }) },
    resolve(log, { name }, context) {
      countSearch(context);
      return context.audit.tenants.get(context.caller, log, name);
    },
  }),
}));

builder.mutationFields((t) => ({
  deleteTenant: t.field({
    type: TenantRef,
    ...ADMIN,
    description:
      'Shuts a tenant out, removes its saved queries, forwarders and dead letters, and erases its events for good. It answers within ten seconds, and goes on while `state` is `DELETING`. ADMIN only.',
    args: {
      ...WHICH,
      reason: t.arg.string({ required: true, description: 'It is signed and kept for good.' }),
      expectedCount: t.arg({
        type: 'SafeInt',
        description:
          'How many events it has, as `Tenant.count` says. Otherwise the error is `CONFLICT`. Left out: none.',
      }),
    },
    resolve: async (_root, { log, tenant, ...request }, { audit, caller }) =>
      audit.tenants.get(caller, await audit.tenants.delete(caller, log, tenant, request), tenant),
  }),
  admitTenant: t.field({
    type: TenantRef,
    ...ADMIN,
    description: 'Lets a deleted tenant use the log again, with new credentials. ADMIN only.',
    args: WHICH,
    resolve: async (_root, { log, tenant }, { audit, caller }) =>
      audit.tenants.get(caller, await audit.tenants.admit(caller, log, tenant), tenant),
  }),
}));
