import type { Alert } from '../audit/alerts/counter.js';
import type { AuditEvent } from '../audit/event.js';
import { type Threshold, thresholdOf } from '../query/threshold.js';
import { builder } from './builder.js';
import { EventRef } from './events.js';
import { namesAsked } from './lookahead.js';
import { counted, EventConnectionRef } from './search.js';

const ALERTS = 10;
const ABOUT = {
  count: 'How many events, or different values of `distinct`, make an alert. At most 10,000.',
  withinSeconds:
    'The width of the sliding window, and how long a group is quiet after an alert. At most 30 days.',
  by: 'Up to four fields or paths whose values make a group. With none, all matches are one group.',
  distinct: 'A field or path whose different values to count, in place of events.',
};

export const ThresholdInput = builder.inputType('ThresholdInput', {
  description: 'When to alert.',
  fields: (t) => ({
    count: t.int({ required: true, description: ABOUT.count }),
    withinSeconds: t.int({ required: true, description: ABOUT.withinSeconds }),
    by: t.stringList({ description: ABOUT.by }),
    distinct: t.string({ description: ABOUT.distinct }),
  }),
});

export const ThresholdRef = builder.objectRef<Threshold>('Threshold').implement({
  description: 'When a forwarder alerts.',
  fields: (t) => ({
    count: t.exposeInt('count', { description: ABOUT.count }),
    withinSeconds: t.exposeInt('withinSeconds', { description: ABOUT.withinSeconds }),
    by: t.exposeStringList('by', { description: ABOUT.by }),
    distinct: t.exposeString('distinct', { nullable: true, description: ABOUT.distinct }),
  }),
});

const AlertRef = builder.objectRef<Alert & { readonly events: AuditEvent[] }>('Alert').implement({
  description: 'A group of matches that has reached a threshold.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The same in a search as from a forwarder with this threshold.' }),
    values: t.exposeStringList('values', {
      nullable: { list: false, items: true },
      description: 'One for each of `by`, as text. Null where the events lack it.',
    }),
    count: t.expose('count', {
      type: 'SafeInt',
      description: "The group's events in the window, counted up to 1,000 or the threshold's count.",
    }),
    distinct: t.expose('distinct', {
      type: 'SafeInt',
      nullable: true,
      description: 'Its different values of `distinct`, counted likewise. Null without that.',
    }),
    firstAt: t.expose('firstAt', {
      type: 'DateTime',
      description: 'The time of the earliest of those events.',
    }),
    lastAt: t.expose('lastAt', { type: 'DateTime', description: 'The time of the latest.' }),
    events: t.expose('events', {
      type: [EventRef],
      description: 'The latest five, in log order. The last is the one at which the group alerted.',
    }),
  }),
});

builder.objectField(EventConnectionRef, 'alerts', (t) =>
  t.field({
    type: [AlertRef],
    description:
      'The alerts that a forwarder with this threshold would have sent for the matches, oldest first.',
    args: {
      threshold: t.arg({ type: ThresholdInput, required: true, description: 'When to alert.' }),
      first: t.arg.int({ defaultValue: ALERTS, description: 'How many alerts, 1,000 at most.' }),
    },
    async resolve(connection, { threshold, first }, context, info) {
      const search = counted(connection, context);
      const alerts = await search.alerts(thresholdOf(threshold), first ?? ALERTS);
      const wanted = namesAsked(info).includes('events') ? alerts.flatMap(({ positions }) => positions) : [];
      const found = wanted.length > 0 ? await search.at(wanted) : [];
      const events = new Map(found.map((event) => [event.position, event]));
      return alerts.map((alert) => ({
        ...alert,
        events: alert.positions.flatMap((position) => events.get(position) ?? []),
      }));
    },
  }),
);
