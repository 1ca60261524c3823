import type { ReactNode } from 'react';
import type { ManagedLogFragment } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { Problem } from '../../ui/states.js';
import { Card } from '../parts/layout.js';
import { useChange } from '../parts/use-change.js';

export function WhoLooked({ log }: { readonly log: ManagedLogFragment }): ReactNode {
  const { client } = useApi();
  const { mutate, error } = useChange((enabled: boolean) =>
    client.admin.recordReads(enabled, { log: log.name }),
  );
  return (
    <Card
      title="Who looked"
      about="Records each search, tail and export of this log in the log named system."
      actions={
        <button
          type="button"
          role="switch"
          className="button switch"
          aria-checked={log.recordsReads}
          onClick={() => mutate(!log.recordsReads)}
        >
          <span className="track" /> Record reads
        </button>
      }
    >
      {error && <Problem error={error} />}
    </Card>
  );
}
