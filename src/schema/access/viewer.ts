import type { Caller } from '../../auth/caller.js';
import { builder } from '../builder.js';

export const ScopeEnum = builder.enumType('Scope', {
  description: 'What a credential may do.',
  values: {
    READ: { description: 'Search, tail, export, and save queries.' },
    WRITE: { description: 'Append events.' },
    FORWARD: { description: 'With READ: manage forwarders, which send matches to a webhook or a SIEM.' },
    METRICS: {
      description: 'Read `/metrics`, which names tenants. It cannot be combined with a restriction.',
    },
    ADMIN: {
      description: 'All of those, and manage logs and keys. It cannot be combined with a restriction.',
    },
  },
});

const KindEnum = builder.enumType('CredentialKind', {
  description: 'What sort of credential a caller has.',
  values: {
    KEY: { value: 'key', description: 'The admin key or an API key. It may mint tokens.' },
    TOKEN: { value: 'token', description: 'A minted token or an outside JWT. It mints nothing.' },
  } as const,
});

const ViewerRef = builder.objectRef<Caller>('Viewer').implement({
  description: 'A caller, and what their credential allows.',
  fields: (t) => ({
    subject: t.exposeString('subject', {
      description: "A token's subject, `admin` for the admin key, or `key:` and the id of an API key.",
    }),
    kind: t.expose('kind', { type: KindEnum, description: 'Whether it is a key or a token.' }),
    scopes: t.expose('scopes', { type: [ScopeEnum], description: 'As granted. ADMIN includes the others.' }),
    restriction: t.field({
      type: 'JSONObject',
      description: 'The allowed values of each restricted field, by its name in the log. Empty if none.',
      resolve: (caller) => caller.restriction ?? {},
    }),
    logs: t.exposeStringList('logs', {
      nullable: true,
      description: 'The logs it is limited to. Null: every log.',
    }),
    expiresAt: t.field({
      type: 'DateTime',
      nullable: true,
      description: 'When the token expires. Null for a key.',
      resolve: ({ expiresAt }) => (expiresAt === null ? null : new Date(expiresAt)),
    }),
  }),
});

builder.queryField('viewer', (t) =>
  t.field({
    type: ViewerRef,
    description: 'Who the credential says the caller is.',
    resolve: (_root, _args, { caller }) => caller,
  }),
);
