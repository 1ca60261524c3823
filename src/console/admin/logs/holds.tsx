import { Scale } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { hasCode } from '../../../client/failure.js';
import { counted } from '../../../wording.js';
import type { ManagedHoldFragment as Hold } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { Marked } from '../../ui/marked.js';
import { FormDialog } from '../parts/dialog.js';
import { Input, typed } from '../parts/inputs.js';
import { Card, When } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { type LogOrTenant, whose } from './retention.js';

export function Holds({ log, tenant }: LogOrTenant): ReactNode {
  const { client } = useApi();
  const [placing, setPlacing] = useState(false);
  const [releasing, setReleasing] = useState<Hold>();
  const holds = log.holds.filter((hold) => !tenant || (hold.tenant ?? tenant.name) === tenant.name);
  return (
    <Card
      title="Holds"
      about={`${holds.length === 0 ? 'None. ' : ''}While a ${tenant ? 'tenant' : 'log'} has a hold, none of its events expires or can be erased, and it cannot be deleted.`}
      actions={
        <button type="button" className="button" onClick={() => setPlacing(true)}>
          <Scale /> Place a hold
        </button>
      }
    >
      {holds.length > 0 && (
        <List
          label="Holds"
          items={holds}
          keyOf={({ id }) => id}
          columns={{
            Reason: ({ reason }) => <Marked text={reason} />,
            On: (hold) => (
              <Marked text={hold.tenant == null ? 'The whole log' : `The tenant ${hold.tenant}`} />
            ),
            By: ({ placedBy }) => <Marked text={placedBy} />,
            Since: ({ placedAt }) => <When at={placedAt} />,
          }}
          actions={(hold) =>
            (!tenant || hold.tenant != null) && (
              <button
                type="button"
                className="button quiet"
                aria-label={`Release ${hold.reason}`}
                onClick={() => setReleasing(hold)}
              >
                Release
              </button>
            )
          }
        />
      )}
      {placing && (
        <FormDialog
          title={`Place a hold on “${(tenant ?? log).name}”`}
          action="Place the hold"
          run={(form) => client.admin.placeHold(typed(form, 'reason'), whose({ log, tenant }))}
          onClose={() => setPlacing(false)}
        >
          <Input
            label="Reason"
            name="reason"
            required
            hint="Such as the number of a case. It is recorded for good."
          />
        </FormDialog>
      )}
      {releasing && <Release hold={releasing} onClose={() => setReleasing(undefined)} />}
    </Card>
  );
}

/** Releasing a hold lets retention catch up. If that would destroy events, the server refuses and says how many. */
function Release({ hold, onClose }: { readonly hold: Hold; readonly onClose: () => void }): ReactNode {
  const { client } = useApi();
  const [due, setDue] = useState<{ count: number; asOf?: string }>({ count: 0 });
  const release = () =>
    client.admin.releaseHold(hold.id, { expect: due }).catch((error: unknown) => {
      if (!hasCode(error, 'CONFLICT') || error.details.reason !== 'COUNT_DIFFERS') throw error;
      const now = error.details as typeof due;
      setDue(now);
      throw new Error(
        `Only this hold keeps ${counted(now.count, 'event')} past the retention. Releasing it destroys them, which cannot be undone.`,
      );
    });
  return (
    <FormDialog
      title="Release this hold?"
      action={due.count > 0 ? `Release, and expire ${counted(due.count, 'event')}` : 'Release the hold'}
      destroys={due.count > 0}
      run={release}
      onClose={onClose}
    >
      <strong>
        <Marked text={hold.reason} />
      </strong>
      {due.count === 0 && (
        <p>With no other hold, events can be erased again. If any would expire now, you are asked first.</p>
      )}
    </FormDialog>
  );
}
