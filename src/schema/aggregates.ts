import type { Bucket } from '../audit/search/summaries.js';
import { builder } from './builder.js';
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
  description: 'A span of `received_at`, and the matches in it.',
  fields: (t) => ({
    start: t.expose('start', { type: 'DateTime', description: 'Inclusive.' }),
    end: t.expose('end', { type: 'DateTime', description: 'Exclusive.' }),
    count: t.expose('count', { type: 'SafeInt', description: 'The matches received in this span.' }),
  }),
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
  paths: t.field({
    type: [FacetValueRef],
    description:
      'The commonest paths in the JSON that a field holds, spelt as a query takes them. It samples: the counts are of the newest 1,000 matches that have the field, or fewer if they hold over 8 MiB.',
    args: {
      field: t.arg.string({ required: true, description: 'A searchable string field.' }),
      first: t.arg.int({ defaultValue: PATHS, description: 'How many paths, 1,000 at most.' }),
    },
    resolve: (connection, { field, first }, context) =>
      counted(connection, context).paths(field, first ?? PATHS),
  }),
  histogram: t.field({
    type: [BucketRef],
    description:
      'All matches counted over `received_at`, in about this many buckets of a round width, empty ones too. They span the window, or else the matches.',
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
