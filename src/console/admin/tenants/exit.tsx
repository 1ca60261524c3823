import { type ReactNode, useState } from 'react';
import { counted } from '../../../wording.js';
import type { ManagedLogFragment, ManagedTenantFragment } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { FormDialog } from '../parts/dialog.js';
import { Input, typed } from '../parts/inputs.js';
import { Card, When } from '../parts/layout.js';

interface Props {
  readonly log: ManagedLogFragment;
  readonly tenant: ManagedTenantFragment;
}

export function Exit({ log, tenant }: Props): ReactNode {
  const { client } = useApi();
  const [asking, setAsking] = useState<'delete' | 'admit'>();
  const close = () => setAsking(undefined);
  const { name, count, state } = tenant;
  const held = log.held || tenant.holds.length > 0;
  const about = {
    ACTIVE: held
      ? 'A tenant under a hold cannot be deleted.'
      : 'Erases its events, removes its saved queries and forwarders, and ends its keys and tokens.',
    DELETING: (
      <span role="status">
        It is shut out, with {counted(count, 'event')} left to erase.{' '}
        {held ? 'That goes on once the hold is released.' : 'That goes on if you leave this page.'}
      </span>
    ),
    DELETED: (
      <span role="status">
        It was deleted on <When at={tenant.deletedAt} />. Its events are refused until you let it in again.
      </span>
    ),
  };
  return (
    <Card
      title="Deletion"
      about={about[state]}
      actions={
        state === 'DELETED' ? (
          <button type="button" className="button" onClick={() => setAsking('admit')}>
            Let it in again
          </button>
        ) : (
          <button
            type="button"
            className="button danger"
            disabled={held || state === 'DELETING'}
            onClick={() => setAsking('delete')}
          >
            Delete this tenant
          </button>
        )
      }
    >
      {state === 'DELETING' && !held && <progress aria-label="Deleting" />}
      {asking === 'delete' && <Confirmation log={log} tenant={tenant} onClose={close} />}
      {asking === 'admit' && (
        <FormDialog
          title={`Let “${name}” in again?`}
          action="Let it in"
          run={() => client.admin.admitTenant(name, { log: log.name })}
          onClose={close}
        >
          <p>Its events will be accepted again. Its old keys and tokens stay ended, so give it new ones.</p>
        </FormDialog>
      )}
    </Card>
  );
}

/** If more events have come since the count, the server refuses, and the dialog shows the new count. */
function Confirmation({
  log,
  tenant: { name, count },
  onClose,
}: Props & { readonly onClose: () => void }): ReactNode {
  const { client } = useApi();
  const [confirm, setConfirm] = useState('');
  return (
    <FormDialog
      title={`Delete the tenant “${name}”?`}
      action="Delete the tenant"
      destroys
      ready={confirm === name}
      run={(form) =>
        client.admin.deleteTenant(name, {
          log: log.name,
          reason: typed(form, 'reason'),
          expectedCount: count,
        })
      }
      onClose={onClose}
    >
      <p>
        Its <strong>{counted(count, 'event')}</strong> in “{log.name}” will be destroyed, with its saved
        queries, forwarders and dead letters. Its keys and tokens end, and its new events are refused. This
        cannot be undone.
      </p>
      <Input
        label="Reason"
        name="reason"
        required
        hint="It is signed and kept for good. Use the number of the request."
      />
      <Input
        label={`Type “${name}” to confirm`}
        value={confirm}
        onChange={({ target }) => setConfirm(target.value)}
      />
    </FormDialog>
  );
}
