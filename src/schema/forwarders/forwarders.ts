import type { Forwarder } from '../../audit/forwarders/changes.js';
import { hasScope } from '../../auth/caller.js';
import { ThresholdRef } from '../alerts.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { ForwarderStatusRef } from './status.js';
import { idWithin } from '../ids.js';
import { itemsOf, pageOf } from '../list-connection.js';
import { LogRef } from '../logs/logs.js';
import { exposeClause } from '../clause.js';

export const ForwarderKindEnum = builder.enumType('ForwarderKind', {
  description: 'The protocol of a receiver.',
  values: {
    WEBHOOK: { description: 'JSON, signed as Standard Webhooks says.' },
    SPLUNK_HEC: { description: "Splunk's HTTP Event Collector." },
    OTLP: { description: 'OpenTelemetry logs, as JSON over HTTP.' },
    DATADOG: { description: "Datadog's HTTP intake for logs." },
    SLACK: { description: 'Short messages, to an incoming webhook.' },
    S3: {
      description: 'An archive of gzipped NDJSON with proofs, in a bucket of S3 or of a service like it.',
    },
  },
});

export const ForwarderRef = builder.loadableNodeRef('Forwarder', {
  id: { resolve: (forwarder: Forwarder) => forwarder.id },
  load: (ids: string[], context: Context) =>
    itemsOf(
      hasScope(context.caller, 'FORWARD') ? context.audit.forwarders.list : async () => [],
      ids,
      context,
    ),
});

ForwarderRef.implement({
  description:
    'Sends each match of a query to a receiver, at least once and in log order. Admins see it, and so do callers with the restriction and logs of the one who made it.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'For people to know it by.' }),
    kind: t.expose('kind', { type: ForwarderKindEnum, description: "Its receiver's protocol." }),
    url: t.exposeString('url', {
      description: "Where it sends. Slack's URL is a secret, so this is only its origin.",
    }),
    threshold: t.expose('threshold', {
      type: ThresholdRef,
      nullable: true,
      description: 'If it has one, it sends alerts and not events.',
    }),
    headerNames: t.exposeStringList('headerNames', {
      description: 'Of the headers that it was given, in lower case.',
    }),
    batchSeconds: t.exposeInt('batchSeconds', {
      nullable: true,
      description: 'The longest that an event waits for its object. Null unless the kind is `S3`.',
    }),
    log: t.field({
      type: LogRef,
      description: 'The log that it follows.',
      resolve: ({ logId }) => String(logId),
    }),
    creatorRestriction: t.field({
      type: 'JSONObject',
      description: 'The restriction of the credential that made it, which always applies. Empty if none.',
      resolve: ({ creatorRestriction }) => creatorRestriction ?? {},
    }),
    createdBy: t.exposeString('createdBy', { description: 'The subject of that credential.' }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was made.' }),
    status: t.field({
      type: ForwarderStatusRef,
      description: 'How it is doing.',
      resolve: (forwarder) => forwarder,
    }),
  }),
});

exposeClause(ForwarderRef);

builder.queryFields((t) => ({
  forwarders: t.connection(
    {
      type: ForwarderRef,
      authScopes: { scope: 'FORWARD' },
      description: 'The forwarders that the caller may manage, oldest first.',
      resolve: (_root, args, context) => pageOf(context.audit.forwarders.list, args, context),
    },
    { name: 'ForwarderConnection' },
    { name: 'ForwarderEdge' },
  ),
  forwarder: t.field({
    type: ForwarderRef,
    nullable: true,
    authScopes: { scope: 'FORWARD' },
    description: 'Null for one that the caller may not see, exactly as for one that does not exist.',
    args: { id: t.arg.id({ required: true, description: "The forwarder's id." }) },
    resolve: async (_root, { id }, context) =>
      (await itemsOf(context.audit.forwarders.list, [idWithin('Forwarder', id)], context))[0],
  }),
}));
