import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { allNodes } from '../../../client/connection.js';
import { counted, listOf } from '../../../wording.js';
import { trust } from '../../event/use-proof.js';
import {
  EventCountDocument,
  ForwarderLogsDocument,
  type ManagedLogFragment,
} from '../../generated/graphql.js';
import { openLog } from '../../search/address.js';
import { useApi } from '../../session/api.js';
import { Marked } from '../../ui/marked.js';
import { FormDialog } from '../parts/dialog.js';
import { Input } from '../parts/inputs.js';
import { Card, Loaded } from '../parts/layout.js';

export function DeleteLog({ log }: { readonly log: ManagedLogFragment }): ReactNode {
  const [asking, setAsking] = useState(false);
  const held = log.holds.length > 0;
  return (
    <Card
      title="Deletion"
      about={
        held
          ? 'A log cannot be deleted while it or a tenant of it has a hold.'
          : 'Destroys the log and all of its events. Its last checkpoint stays in the log named system.'
      }
      actions={
        <button type="button" className="button danger" disabled={held} onClick={() => setAsking(true)}>
          Delete this log
        </button>
      }
    >
      {asking && <Confirmation log={log.name} onClose={() => setAsking(false)} />}
    </Card>
  );
}

function Confirmation({ log, onClose }: { readonly log: string; readonly onClose: () => void }): ReactNode {
  const { client } = useApi();
  const [confirm, setConfirm] = useState('');
  const doomed = useQuery({
    queryKey: ['contents', log],
    async queryFn() {
      const all = await allNodes(
        async (after) => (await client.request(ForwarderLogsDocument, { after })).forwarders,
      );
      return {
        events: (await client.request(EventCountDocument, { log })).search.totalCount,
        forwarders: all.filter((forwarder) => forwarder.log.name === log).map(({ name }) => name),
      };
    },
  });
  return (
    <FormDialog
      title={`Delete the log “${log}”?`}
      action="Delete the log"
      destroys
      ready={confirm === log && doomed.isSuccess}
      run={() => client.admin.deleteLog(log, confirm, { expectedCount: doomed.data?.events })}
      onDone={() => {
        // A later log of this name has another history.
        trust.set(log, {});
        openLog('', { view: 'admin' });
      }}
      onClose={onClose}
    >
      <Loaded query={doomed}>
        {({ events, forwarders }) => (
          <>
            <p>
              Its <strong>{counted(events, 'event')}</strong> and its saved queries will be destroyed. This
              cannot be undone.
            </p>
            {forwarders.length > 0 && (
              <p>
                Its <strong>{counted(forwarders.length, 'forwarder')}</strong> will be deleted too, and what
                is not sent yet never will be: <Marked text={listOf(forwarders)} />.
              </p>
            )}
          </>
        )}
      </Loaded>
      <Input
        label={`Type “${log}” to confirm`}
        value={confirm}
        onChange={({ target }) => setConfirm(target.value)}
      />
    </FormDialog>
  );
}
