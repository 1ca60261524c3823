import { builder } from '../builder.js';

/** For a mutation that may let events expire. */
export const expiryArgs = builder.args((t) => ({
  expectedCount: t.field({
    type: 'SafeInt',
    description:
      'How many events would expire, as `Log.retentionPreview` says. Otherwise the error is `CONFLICT`. Left out: none.',
  }),
  asOf: t.field({
    type: 'DateTime',
    description: 'From the same preview, so that events which have aged since do not count.',
  }),
}));
