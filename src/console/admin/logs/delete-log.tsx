import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { counted } from '../../../wording.js';
import { trust } from '../../event/use-proof.js';
import { EventCountDocument, type ManagedLogFragment } from '../../generated/graphql.js';
import { openLog } from '../../search/address.js';
import { useApi } from '../../session/api.js';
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
          ? 'A log with a hold cannot be deleted.'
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
  const count = useQuery({
    queryKey: ['event count', log],
    queryFn: async () => (await client.request(EventCountDocument, { log })).search.totalCount,
  });
  return (
    <FormDialog
      title={`Delete the log “${log}”?`}
      action="Delete the log"
      destroys
      ready={confirm === log && count.isSuccess}
      run={() => client.admin.deleteLog(log, confirm, { expectedCount: count.data })}
      onDone={() => {
        // A later log of this name has another history.
        trust.set(log, {});
        openLog('', { view: 'admin' });
      }}
      onClose={onClose}
    >
      <Loaded query={count}>
        {(events) => (
          <p>
            Its <strong>{counted(events, 'event')}</strong> and its saved queries will be destroyed. This
            cannot be undone.
          </p>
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
