import type { ReactNode } from 'react';
import type { ManagedLogFragment } from '../../generated/graphql.js';
import { timeFieldsOf } from '../../search/search.js';
import { useApi } from '../../session/api.js';
import { Problem } from '../../ui/states.js';
import { Select } from '../parts/inputs.js';
import { Card } from '../parts/layout.js';
import { useChange } from '../parts/use-change.js';

export function TimeField({ log }: { readonly log: ManagedLogFragment }): ReactNode {
  const { client } = useApi();
  const { mutate, error, isPending, variables } = useChange((timeField: string) =>
    client.admin.updateLog({ timeField }, { log: log.name }),
  );
  const names = timeFieldsOf(log);
  if (names.length < 2) return null;
  return (
    <Card
      title="Time field"
      about="The time that ranges, order and histograms go by, unless a search names another."
    >
      <div className="input-row short">
        <Select
          label="Searches go by"
          choices={names.map((name) => [name, name])}
          value={isPending ? variables : log.timeField}
          onChange={({ target }) => mutate(target.value)}
        />
      </div>
      {error && <Problem error={error} />}
    </Card>
  );
}
