import { builder } from '../builder.js';
import { LogRef } from './logs.js';

builder.objectFields(LogRef, (t) => ({
  recordsReads: t.exposeBoolean('recordsReads', {
    description: 'Whether each search and tail of it is recorded in `system`.',
  }),
}));

builder.mutationFields((t) => ({
  setRecordsReads: t.field({
    type: LogRef,
    authScopes: { scope: 'ADMIN' },
    description:
      'Sets whether each search and tail of a log is recorded in `system`. Exports always are. ADMIN only.',
    args: {
      log: t.arg.string({ required: true, description: "The log's name." }),
      enabled: t.arg.boolean({ required: true, description: 'Whether to record them.' }),
    },
    resolve: (_root, { log, enabled }, { audit, caller }) => audit.reads.set(caller, log, enabled),
  }),
}));
