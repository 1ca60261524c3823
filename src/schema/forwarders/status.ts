import { createContextCache } from '@pothos/core';
import DataLoader from 'dataloader';
import type { Forwarder } from '../../audit/forwarders/changes.js';
import type { Lag, RefusedEvents } from '../../audit/forwarders/status.js';
import { builder } from '../builder.js';
import { type Context, countSearch } from '../context.js';

const StateEnum = builder.enumType('ForwarderState', {
  description: 'Whether a forwarder is sending.',
  values: {
    ACTIVE: { description: 'It sends each match.' },
    FAILING: { description: 'Its last attempt failed. It keeps trying, and drops nothing.' },
    PAUSED: { description: 'It was paused, and keeps its place.' },
    GONE: { description: 'Its webhook answered 410 Gone. It keeps its place until it is resumed.' },
    REVOKED: {
      description:
        'The key behind it was revoked or replaced, or has expired. It keeps its place until it is resumed.',
    },
  },
});

const RefusalRef = builder.objectRef<RefusedEvents>('ForwarderRefusal').implement({
  description: 'Events that a receiver refused for good. They are still in the log.',
  fields: (t) => ({
    eventId: t.exposeID('eventId', {
      nullable: true,
      description: 'Null when the receiver did not say which events of a batch it refused.',
    }),
    position: t.expose('position', {
      type: 'SafeInt',
      description: 'Of the event, or the first of the batch.',
    }),
    lastPosition: t.expose('lastPosition', {
      type: 'SafeInt',
      description: 'Of the event, or the last of the batch.',
    }),
    count: t.exposeInt('count', { description: 'How many were refused.' }),
    reason: t.exposeString('reason', { description: 'What the receiver answered.' }),
    at: t.expose('at', { type: 'DateTime', description: 'When it did.' }),
    cursor: t.exposeString('cursor', {
      description: "As `updateForwarder`'s `after`, it sends again from here.",
    }),
  }),
});

const states = createContextCache(({ audit }: Context) => new DataLoader(audit.forwarders.status.states));
const lags = createContextCache((_context: Context) => new Map<Forwarder, Promise<Lag>>());

/** Both fields of the lag share one search. */
function lagOf(forwarder: Forwarder, context: Context): Promise<Lag> {
  const known = lags(context);
  if (!known.has(forwarder)) {
    countSearch(context);
    known.set(forwarder, context.audit.forwarders.status.lag(forwarder, context.signal));
  }
  return known.get(forwarder)!;
}

export const ForwarderStatusRef = builder.objectRef<Forwarder>('ForwarderStatus').implement({
  description: 'How a forwarder is doing. It is the same on every gateway.',
  fields: (t) => ({
    state: t.field({
      type: StateEnum,
      description: 'Whether it is sending.',
      resolve: (forwarder, _args, context) => states(context).load(forwarder),
    }),
    lag: t.int({
      description:
        'How many matches are waiting, counted up to 100,000. With `lagSeconds`, it counts as a search.',
      resolve: async (forwarder, _args, context) => (await lagOf(forwarder, context)).events,
    }),
    lagSeconds: t.float({
      description: 'How long ago the oldest waiting match was received. 0 when none waits.',
      resolve: async (forwarder, _args, context) => (await lagOf(forwarder, context)).seconds,
    }),
    delivered: t.field({
      type: 'SafeInt',
      description: 'How many events, or alerts, the receiver has accepted.',
      resolve: ({ history }) => history.delivered,
    }),
    lastSuccessAt: t.field({
      type: 'DateTime',
      nullable: true,
      description: 'When it last accepted any.',
      resolve: ({ history }) => history.lastSuccessAt,
    }),
    failures: t.int({
      description: 'How many attempts in a row have failed.',
      resolve: ({ history }) => history.failures,
    }),
    lastError: t.string({
      nullable: true,
      description: 'The last failure or refusal. It stays after a later success.',
      resolve: ({ history }) => history.lastError,
    }),
    lastErrorAt: t.field({
      type: 'DateTime',
      nullable: true,
      description: 'When that was.',
      resolve: ({ history }) => history.lastErrorAt,
    }),
    refused: t.field({
      type: 'SafeInt',
      description: 'How many events the receiver has refused for good.',
      resolve: ({ history }) => history.refused,
    }),
    refusals: t.field({
      type: [RefusalRef],
      description: 'The last 100 refusals, newest first.',
      resolve: (forwarder, _args, { audit }) => audit.forwarders.status.refusals(forwarder),
    }),
    lostGroups: t.field({
      type: 'SafeInt',
      description:
        'How many groups its threshold has dropped for want of memory. Their alerts may be missed or repeated.',
      resolve: ({ history }) => history.lostGroups,
    }),
    lateEvents: t.field({
      type: 'SafeInt',
      description: "How many matches were already too old for its threshold's window when they came.",
      resolve: ({ history }) => history.lateEvents,
    }),
    missedPositions: t.field({
      type: 'SafeInt',
      description: 'How many positions expired before it read them. Which of them matched cannot be known.',
      resolve: (forwarder, _args, { audit }) => audit.forwarders.status.missed(forwarder),
    }),
  }),
});
