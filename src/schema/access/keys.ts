import type { ApiKey } from '../../audit/keys.js';
import type { Scope } from '../../auth/caller.js';
import { builder } from '../builder.js';
import { pageOf } from '../list-connection.js';
import { RestrictionInput, toGrantedRestriction } from './restriction.js';
import { ScopeEnum } from './viewer.js';

const TOKEN_SCOPES: Scope[] = ['READ'];
const TOKEN_SECONDS = 900;
const SCOPES = 'At least one, and only those of the key that asks.';
const RESTRICTION = "Added to the asking key's own.";
const LOGS = "The names of the logs that it may use. Left out: the asking key's.";

const ApiKeyRef = builder.objectRef<ApiKey>('ApiKey');

ApiKeyRef.implement({
  description: 'A lasting credential for a backend.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'For `revokeApiKey`. The `system` log names the key by it.' }),
    name: t.exposeString('name', { description: 'A label for people. It need not be unique.' }),
    scopes: t.field({
      type: [ScopeEnum],
      description: 'What it may do.',
      resolve: (key) => key.scopes as Scope[],
    }),
    restriction: t.field({
      type: 'JSONObject',
      description: 'The allowed values of each restricted field. Empty if none.',
      resolve: (key) => key.restriction ?? {},
    }),
    logs: t.exposeStringList('logs', {
      nullable: true,
      description: 'The logs it is limited to. Null: every log.',
    }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was made.' }),
    lastUsedAt: t.expose('lastUsedAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it or one of its tokens was last used, to within a minute. Null: never.',
    }),
    createdBy: t.exposeString('createdBy', {
      nullable: true,
      description:
        'The id of the key that made it, or `admin` for the admin key. Null if that is no longer on record.',
    }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it stops working, with its tokens and tails. Null: never.',
    }),
    revokedAt: t.expose('revokedAt', {
      type: 'DateTime',
      nullable: true,
      description: 'Null unless it was revoked.',
    }),
  }),
});

const KeyPayloadRef = builder.objectRef<{ apiKey: ApiKey; secret: string }>('CreateApiKeyPayload').implement({
  description: 'A new API key with its secret.',
  fields: (t) => ({
    apiKey: t.expose('apiKey', { type: ApiKeyRef, description: 'The key.' }),
    secret: t.exposeString('secret', { description: 'Shown once; only its hash is stored.' }),
  }),
});

const TokenRef = builder.objectRef<{ token: string; expiresAt: Date }>('Token').implement({
  description: 'A short-lived credential. It also ends when its key is revoked.',
  fields: (t) => ({
    token: t.exposeString('token', { description: 'Send it as `Authorization: Bearer …`.' }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      description: 'When it stops working, tails included.',
    }),
  }),
});

const TokenInput = builder.inputType('CreateTokenInput', {
  description: 'What a token allows.',
  fields: (t) => ({
    subject: t.string({
      required: true,
      description:
        'Who will hold it, such as a user id. Saved queries belong to subject and restriction together.',
    }),
    scopes: t.field({ type: [ScopeEnum], defaultValue: TOKEN_SCOPES, description: SCOPES }),
    restriction: t.field({ type: RestrictionInput, description: RESTRICTION }),
    unrestricted: t.boolean({
      defaultValue: false,
      description:
        'Lets it see every event. A key with no restriction must give either this or `restriction`.',
    }),
    logs: t.stringList({ description: LOGS }),
    expiresInSeconds: t.int({
      defaultValue: TOKEN_SECONDS,
      description: 'At most 86,400, which is 24 hours.',
    }),
  }),
});

const KeyInput = builder.inputType('CreateApiKeyInput', {
  description: 'What an API key allows.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'A label of up to 200 characters.' }),
    scopes: t.field({ type: [ScopeEnum], required: true, description: SCOPES }),
    restriction: t.field({ type: RestrictionInput, description: RESTRICTION }),
    logs: t.stringList({ description: LOGS }),
    expiresAt: t.field({
      type: 'DateTime',
      description: 'Left out: when the asking key expires, if it does.',
    }),
  }),
});

builder.queryField('apiKeys', (t) =>
  t.connection(
    {
      type: ApiKeyRef,
      authScopes: { scope: 'ADMIN' },
      description: "The API keys that stay within the caller's logs, oldest first, revoked ones too.",
      resolve: (_root, args, context) => pageOf(context.audit.keys.list, args, context),
    },
    { name: 'ApiKeyConnection' },
    { name: 'ApiKeyEdge' },
  ),
);

builder.mutationFields((t) => ({
  createToken: t.field({
    type: TokenRef,
    description: 'A short-lived credential for a frontend, never wider than the key that asks for it.',
    args: { input: t.arg({ type: TokenInput, required: true, description: 'What it allows.' }) },
    resolve: (_root, { input }, { audit, caller }) =>
      audit.keys.mint(caller, {
        ...input,
        scopes: input.scopes ?? TOKEN_SCOPES,
        restriction: toGrantedRestriction(input.restriction),
        unrestricted: input.unrestricted ?? false,
        expiresInSeconds: input.expiresInSeconds ?? TOKEN_SECONDS,
      }),
  }),
  createApiKey: t.field({
    type: KeyPayloadRef,
    authScopes: { scope: 'ADMIN' },
    description: 'Makes an API key, never wider than the key that asks for it.',
    args: { input: t.arg({ type: KeyInput, required: true, description: 'What it allows.' }) },
    resolve: (_root, { input }, { audit, caller }) =>
      audit.keys.create(caller, {
        ...input,
        restriction: toGrantedRestriction(input.restriction),
      }),
  }),
  revokeApiKey: t.field({
    type: ApiKeyRef,
    authScopes: { scope: 'ADMIN' },
    description: 'Ends a key, its tokens and their tails, on every gateway within 2 seconds. Safe to repeat.',
    args: { id: t.arg.id({ required: true, description: "The key's id." }) },
    resolve: (_root, { id }, { audit, caller }) => audit.keys.revoke(caller, id),
  }),
}));
