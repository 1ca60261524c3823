import type { WithSecret } from '../../audit/forwarders/changes.js';
import type { ForwarderUpdate } from '../../audit/forwarders/input.js';
import { ThresholdInput } from '../alerts.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { ForwarderKindEnum, ForwarderRef } from './forwarders.js';
import { idWithin } from '../ids.js';
import { clauseChangeFields, clauseFields, toClauseChange } from '../clause.js';

const DEFAULT_OVERLAP_SECONDS = 24 * 60 * 60;
const SAVED_QUERY = 'In place of `query`. It is copied, so a later change to the saved query has no effect.';

const CreateInput = builder.inputType('CreateForwarderInput', {
  description: 'A forwarder to make.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'Up to 200 characters.' }),
    kind: t.field({ type: ForwarderKindEnum, required: true, description: "The receiver's protocol." }),
    url: t.string({
      required: true,
      description:
        "An https URL with a public address. One with no path gets the protocol's usual path. For S3: the endpoint, bucket and prefix.",
    }),
    token: t.string({
      description:
        "The receiver's credential, which Splunk, Datadog and S3 (`ACCESS:SECRET`) need. It is never shown again.",
    }),
    headers: t.field({
      type: 'JSONObject',
      description:
        'For a webhook or OTLP: more headers for each request, by name. Their values are never shown again.',
    }),
    threshold: t.field({ type: ThresholdInput, description: 'Sends alerts on this, and not events.' }),
    batchSeconds: t.int({
      description: 'For S3: the longest that an event waits for its object, up to 3,600. Left out: 60.',
    }),
    log: t.string({ description: "The log's name. Left out: the saved query's log, or `default`." }),
    ...clauseFields(t, {}),
    savedQuery: t.id({ description: SAVED_QUERY }),
    after: t.string({ description: "An event's cursor or a `tailCursor`. Left out: the log's present end." }),
  }),
});

const UpdateInput = builder.inputType('UpdateForwarderInput', {
  description: 'What to change in a forwarder. What is left out stays.',
  fields: (t) => ({
    name: t.string({ description: 'A new name.' }),
    url: t.string({ description: 'A new URL. For another host, give the token and the headers again.' }),
    token: t.string({ description: 'A new token. Null removes it.' }),
    headers: t.field({
      type: 'JSONObject',
      description: 'These replace all of its headers. Null removes them.',
    }),
    threshold: t.field({
      type: ThresholdInput,
      description: 'Null removes it. With another threshold or query, counting begins afresh.',
    }),
    batchSeconds: t.int({ description: 'A new wait, for S3.' }),
    ...clauseChangeFields(t),
    savedQuery: t.id({ description: SAVED_QUERY }),
    after: t.string({ description: 'Moves it to this cursor, to send events again or to pass over them.' }),
  }),
});

const WithSecretRef = builder.objectRef<WithSecret>('ForwarderWithSecret').implement({
  description: 'A forwarder, and its new secret.',
  fields: (t) => ({
    forwarder: t.expose('forwarder', { type: ForwarderRef, description: 'The forwarder.' }),
    secret: t.exposeString('secret', {
      nullable: true,
      description: "Verifies a webhook's signatures. It is never shown again. Null for the other kinds.",
    }),
  }),
});

const TestRef = builder.objectRef<{ error: string | undefined }>('ForwarderTest').implement({
  description: 'How a test delivery went.',
  fields: (t) => ({
    ok: t.boolean({
      description: 'Whether the receiver accepted it.',
      resolve: ({ error }) => error === undefined,
    }),
    error: t.exposeString('error', { nullable: true, description: 'Why not.' }),
  }),
});

const authScopes = { scope: 'FORWARD' } as const;
const idArgs = builder.args((t) => ({ id: t.id({ required: true, description: "The forwarder's id." }) }));
const own = (id: string): string => idWithin('Forwarder', id);

async function readMatching(
  { savedQuery, ...given }: typeof UpdateInput.$inferInput,
  { audit, caller }: Context,
): Promise<Pick<ForwarderUpdate, 'saved' | 'clause'>> {
  return {
    clause: toClauseChange(given),
    saved:
      savedQuery == null
        ? undefined
        : await audit.savedQueries.get(caller, idWithin('SavedQuery', savedQuery)),
  };
}

builder.mutationFields((t) => ({
  createForwarder: t.field({
    type: WithSecretRef,
    authScopes,
    description:
      "Makes a forwarder, which keeps the caller's restriction and logs for good. It outlives a token, but not the key behind it.",
    args: { input: t.arg({ type: CreateInput, required: true, description: 'The forwarder to make.' }) },
    resolve: async (_root, { input }, context) =>
      context.audit.forwarders.create(context.caller, { ...input, ...(await readMatching(input, context)) }),
  }),
  updateForwarder: t.field({
    type: ForwarderRef,
    authScopes,
    description: 'Changes a forwarder. It goes on from where it was.',
    args: { ...idArgs, input: t.arg({ type: UpdateInput, required: true, description: 'What to change.' }) },
    resolve: async (_root, { id, input }, context) =>
      context.audit.forwarders.update(context.caller, own(id), {
        ...input,
        ...(await readMatching(input, context)),
      }),
  }),
  pauseForwarder: t.field({
    type: ForwarderRef,
    authScopes,
    description: 'Stops a forwarder, which keeps its place.',
    args: idArgs,
    resolve: (_root, { id }, { audit, caller }) => audit.forwarders.pause(caller, own(id)),
  }),
  resumeForwarder: t.field({
    type: ForwarderRef,
    authScopes,
    description:
      "Starts a forwarder again where it stopped. A failing one tries at once, and a revoked one is put under the caller's key.",
    args: idArgs,
    resolve: (_root, { id }, { audit, caller }) => audit.forwarders.resume(caller, own(id)),
  }),
  rotateForwarderSecret: t.field({
    type: WithSecretRef,
    authScopes,
    description: 'Gives a webhook a new secret.',
    args: {
      ...idArgs,
      overlapSeconds: t.arg.int({
        defaultValue: DEFAULT_OVERLAP_SECONDS,
        description: 'How long requests are signed with the old secret too. At most 30 days.',
      }),
    },
    resolve: (_root, { id, overlapSeconds }, { audit, caller }) =>
      audit.forwarders.rotateSecret(caller, own(id), overlapSeconds ?? DEFAULT_OVERLAP_SECONDS),
  }),
  testForwarder: t.field({
    type: TestRef,
    authScopes,
    description:
      "Sends one made-up event now, and waits for the answer. The forwarder's status does not change.",
    args: idArgs,
    resolve: async (_root, { id }, { audit, caller }) => ({
      error: await audit.forwarders.test(caller, own(id)),
    }),
  }),
  deleteForwarder: t.id({
    authScopes,
    description: 'Deletes a forwarder, and gives its id back.',
    args: idArgs,
    resolve: async (_root, { id }, { audit, caller }) => {
      await audit.forwarders.delete(caller, own(id));
      return id;
    },
  }),
}));
