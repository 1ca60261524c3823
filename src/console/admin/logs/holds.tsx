import { useQuery } from '@tanstack/react-query';
import { Scale } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { counted } from '../../../wording.js';
import type { ManagedLogFragment } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { Marked } from '../../ui/marked.js';
import { FormDialog } from '../parts/dialog.js';
import { Input, typed } from '../parts/inputs.js';
import { Card, Loaded, When } from '../parts/layout.js';
import { List } from '../parts/list.js';

type Hold = ManagedLogFragment['holds'][number];

export function Holds({ log }: { readonly log: ManagedLogFragment }): ReactNode {
  const { client } = useApi();
  const [placing, setPlacing] = useState(false);
  const [releasing, setReleasing] = useState<Hold>();
  return (
    <Card
      title="Holds"
      about={`${log.holds.length === 0 ? 'None. ' : ''}While a log has a hold, nothing in it expires or can be erased, and it cannot be deleted.`}
      actions={
        <button type="button" className="button" onClick={() => setPlacing(true)}>
          <Scale /> Place a hold
        </button>
      }
    >
      {log.holds.length > 0 && (
        <List
          label="Holds"
          items={log.holds}
          keyOf={({ id }) => id}
          columns={{
            Reason: ({ reason }) => <Marked text={reason} />,
            By: ({ placedBy }) => <Marked text={placedBy} />,
            Since: ({ placedAt }) => <When at={placedAt} />,
          }}
          actions={(hold) => (
            <button
              type="button"
              className="button quiet"
              aria-label={`Release ${hold.reason}`}
              onClick={() => setReleasing(hold)}
            >
              Release
            </button>
          )}
        />
      )}
      {placing && (
        <FormDialog
          title={`Place a hold on “${log.name}”`}
          action="Place the hold"
          run={(form) => client.admin.placeHold(typed(form, 'reason'), { log: log.name })}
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
      {releasing && <Release log={log} hold={releasing} onClose={() => setReleasing(undefined)} />}
    </Card>
  );
}

interface ReleaseProps {
  readonly log: ManagedLogFragment;
  readonly hold: Hold;
  readonly onClose: () => void;
}

/** Releasing the last hold lets retention catch up, which destroys events. */
function Release({ log, hold, onClose }: ReleaseProps): ReactNode {
  const { client } = useApi();
  const others = log.holds.filter(({ id }) => id !== hold.id).length;
  const due = useQuery({
    queryKey: ['due', hold.id, others],
    async queryFn() {
      if (others > 0 || !log.retentionDays) return { count: 0, asOf: undefined };
      return client.admin.previewRetention(log.retentionDays, { log: log.name });
    },
  });
  return (
    <FormDialog
      title="Release this hold?"
      action={
        due.data?.count ? `Release, and expire ${counted(due.data.count, 'event')}` : 'Release the hold'
      }
      destroys={Boolean(due.data?.count)}
      ready={due.isSuccess}
      run={() => client.admin.releaseHold(hold.id, { expect: due.data })}
      onClose={onClose}
    >
      <strong>
        <Marked text={hold.reason} />
      </strong>
      <Loaded query={due}>
        {({ count }) => (
          <p>
            {others > 0
              ? `The log stays under ${counted(others, 'other hold')}.`
              : count > 0
                ? `Only this hold keeps ${counted(count, 'event')} past the log’s retention. Releasing it destroys them, which cannot be undone.`
                : 'No event expires now. Events can then be erased again.'}
          </p>
        )}
      </Loaded>
    </FormDialog>
  );
}
