import type { DeletedLog } from '../../audit/logs/delete-log.js';
import { builder } from '../builder.js';
import { CheckpointRef } from '../proofs.js';

const DeletedLogRef = builder.objectRef<DeletedLog>('DeletedLog').implement({
  description: 'What is left of a log.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'A new log may take it, under another origin.' }),
    checkpoint: t.expose('checkpoint', {
      type: CheckpointRef,
      description: 'Its last, which is in `system` too.',
    }),
  }),
});

builder.mutationFields((t) => ({
  deleteLog: t.field({
    type: DeletedLogRef,
    authScopes: { scope: 'ADMIN' },
    description: 'Removes a log for good, with its events, saved queries and forwarders. ADMIN only.',
    args: {
      log: t.arg.string({ required: true, description: "The log's name." }),
      confirm: t.arg.string({ required: true, description: 'The name again.' }),
      expectedCount: t.arg({
        type: 'SafeInt',
        description: 'How many events it has. Otherwise the error is `CONFLICT`. Left out: none.',
      }),
    },
    resolve: (_root, { log, ...given }, { audit, caller }) => audit.deleteLog(caller, log, given),
  }),
}));
