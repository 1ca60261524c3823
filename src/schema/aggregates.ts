import type { Bucket, EventGroup } from '../audit/search/summaries.js';
import { builder } from './builder.js';
import { namesAsked } from './lookahead.js';
import { counted, EventConnectionRef } from './search.js';

const FACET_VALUES = 10;
const PATHS = 100;
const BUCKETS = 60;

const FacetValueRef = builder.objectRef<{ value: string; count: number }>('FacetValue').implement({
  description: 'One value of a field, and how often it occurs.',
  fields: (t) => ({
    value: t.exposeString('value', { description: 'The value, as text whatever its type.' }),
    count: t.expose('count', { type: 'SafeInt', description: 'The matches that have it.' }),
  }),
});

const BucketRef = builder.objectRef<Bucket>('HistogramBucket').implement({
  description: "A span of the search's time field, and the matches in it.",
  fields: (t) => ({
    start: t.expose('start', { type: 'DateTime', description: 'Inclusive.' }),
    end: t.expose('end', { type: 'DateTime', description: 'Exclusive.' }),
    count: t.expose('count', { type: 'SafeInt', description: 'The matches in this span.' }),
  }),
});

const GroupRef = builder.objectRef<EventGroup>('Group').implement({
  description: 'The matches that have one combination of values.',
  fields: (t) => ({
    values: t.exposeStringList('values', {
      nullable: { list: false, items: true },
      description: 'One for each of `by`, as text. Null where the events lack it.',
    }),
    count: t.expose('count', { type: 'SafeInt', description: 'How many matches it has.' }),
    distinct: t.expose('distinct', {
      type: 'SafeInt',
      nullable: true,
      description: 'How many different values of `distinct` they have. Null without that argument.',
    }),
    firstAt: t.field({
      type: 'DateTime',
      description: 'The time of its earliest match.',
      resolve: ({ firstAt }) => firstAt!,
    }),
    lastAt: t.field({
      type: 'DateTime',
      description: 'The time of its latest match.',
      resolve: ({ lastAt }) => lastAt!,
    }),
  }),
});

const GroupOrder = builder.enumType('GroupOrder', {
  description: 'Which groups come first. Ties go by `values`, ascending by code point, null last.',
  values: {
    COUNT: { description: 'Those with most matches.' },
    DISTINCT: { description: 'Those with most different values of `distinct`.' },
    FIRST_AT: { description: 'Those that were first seen latest.' },
    LAST_AT: { description: 'Those that were last seen latest.' },
  },
});

builder.objectFields(EventConnectionRef, (t) => ({
  totalCount: t.field({
    type: 'SafeInt',
    description: 'Exact, and the same on every page of one search. With `upTo`, counting stops there.',
    args: { upTo: t.arg({ type: 'SafeInt', description: 'The most to count.' }) },
    resolve: (connection, { upTo }, context) => counted(connection, context).count(upTo ?? undefined),
  }),
  facet: t.field({
    type: [FacetValueRef],
    description: 'The commonest values of a field among all matches, commonest first.',
    args: {
      field: t.arg.string({
        required: true,
        description: 'A searchable field, by its name in the log, or a path into one such as `new.role`.',
      }),
      first: t.arg.int({ defaultValue: FACET_VALUES, description: 'How many values, 1,000 at most.' }),
    },
    resolve: (connection, { field, first }, context) =>
      counted(connection, context).facet(field, first ?? FACET_VALUES),
  }),
  groups: t.field({
    type: [GroupRef],
    description: 'All matches, grouped by their values. Every figure is exact.',
    args: {
      by: t.arg.stringList({
        required: true,
        description:
          'Up to four fields or paths. An event with several values at a path is in a group for each.',
      }),
      distinct: t.arg.string({
        description: 'A field or path whose different values to count in each group.',
      }),
      orderBy: t.arg({ type: GroupOrder, defaultValue: 'COUNT', description: 'Which groups come first.' }),
      first: t.arg.int({ defaultValue: FACET_VALUES, description: 'How many groups, 1,000 at most.' }),
    },
    resolve: (connection, { by, distinct, orderBy, first }, context, info) =>
      counted(connection, context).groups({
        by,
        distinct: distinct ?? undefined,
        orderBy: orderBy ?? 'COUNT',
        first: first ?? FACET_VALUES,
        withTimes: namesAsked(info).some((name) => name === 'firstAt' || name === 'lastAt'),
      }),
  }),
  paths: t.field({
    type: [FacetValueRef],
    description:
      'The commonest paths in the JSON that a field holds, spelt as a query takes them. It samples: the counts are of the newest 1,000 matches that have the field, or fewer if they hold over 8 MiB.',
    args: {
      field: t.arg.string({ required: true, description: 'A searchable string field.' }),
      first: t.arg.int({ defaultValue: PATHS, description: 'How many paths, 1,000 at most.' }),
      containing: t.arg.string({
        description:
          'Only the paths that contain this text, in any case. The sample is then of the matches that may have one.',
      }),
    },
    resolve: (connection, { field, first, containing }, context) =>
      counted(connection, context).paths(field, first ?? PATHS, containing ?? undefined),
  }),
  histogram: t.field({
    type: [BucketRef],
    description:
      'All matches counted over the time field, in about this many buckets of a round width, empty ones too. They span the window, or else the matches.',
    args: {
      buckets: t.arg.int({ defaultValue: BUCKETS, description: 'About how many, 1,000 at most.' }),
      timeZone: t.arg.string({
        description:
          'An IANA name such as `Europe/Berlin`. Buckets of a day or more then start at its midnights, not at those of UTC.',
      }),
    },
    resolve: (connection, { buckets, timeZone }, context) =>
      counted(connection, context).histogram(buckets ?? BUCKETS, timeZone ?? undefined),
  }),
}));
