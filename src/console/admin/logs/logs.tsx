import { useQuery } from '@tanstack/react-query';
import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { STANDARD_FIELDS } from '../../../query/fields.js';
import { CreateLogDocument, ManagedLogsDocument } from '../../generated/graphql.js';
import { openLog, toLog } from '../../search/address.js';
import { useApi } from '../../session/api.js';
import { Link } from '../../ui/link.js';
import { FormDialog } from '../parts/dialog.js';
import { Checkbox, Input, typed } from '../parts/inputs.js';
import { Loaded, PageHead, When } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { usePage } from '../parts/use-page.js';
import { FieldInputs, fieldsIn } from './field-inputs.js';
import { keptFor } from './retention.js';

const MANAGED = { view: 'admin', section: 'log' };

export function Logs(): ReactNode {
  const { client } = useApi();
  const [creating, setCreating] = useState(false);
  const { after, pager } = usePage();
  const logs = useQuery({
    queryKey: ['managed logs', after],
    queryFn: async () => (await client.request(ManagedLogsDocument, { after })).logsConnection,
  });
  return (
    <>
      <PageHead
        title="Logs"
        about="Open one for its fields, retention, holds and erasure, or to verify it."
        actions={
          <button type="button" className="button primary" onClick={() => setCreating(true)}>
            <Plus /> New log
          </button>
        }
      />
      <Loaded query={logs}>
        {({ nodes, pageInfo }) => (
          <>
            <List
              label="Logs"
              items={nodes}
              keyOf={({ name }) => name}
              columns={{
                Name: ({ name }) => (
                  <Link className="link" to={toLog(name, MANAGED)}>
                    {name}
                  </Link>
                ),
                'Newest event': (log) => <When at={log.newestReceivedAt} otherwise="None" />,
                Fields: ({ fields }) => fields.length,
                'Events are kept': ({ retentionDays, held }) => (
                  <span>
                    {keptFor(retentionDays)} {held && <span className="tag">on hold</span>}
                  </span>
                ),
              }}
              actions={({ name }) => (
                <Link className="button quiet" to={toLog(name)} aria-label={`Search ${name}`}>
                  Search
                </Link>
              )}
            />
            {pager(pageInfo, nodes.length)}
          </>
        )}
      </Loaded>
      {creating && <NewLog onClose={() => setCreating(false)} />}
    </>
  );
}

function NewLog({ onClose }: { readonly onClose: () => void }): ReactNode {
  const { client } = useApi();
  const [standard, setStandard] = useState(true);
  function create(form: FormData) {
    const fields = [...(standard ? STANDARD_FIELDS : []), ...fieldsIn(form)];
    const input = {
      name: typed(form, 'name'),
      fields,
      retentionDays: Number(typed(form, 'days')) || undefined,
    };
    return client.request(CreateLogDocument, { input });
  }
  return (
    <FormDialog
      title="New log"
      action="Create the log"
      run={create}
      onDone={({ createLog }) => openLog(createLog.name, MANAGED)}
      onClose={onClose}
    >
      <Input
        label="Name"
        name="name"
        required
        maxLength={63}
        hint="Letters, digits, _, - and . It cannot be changed."
      />
      <Input label="Days to keep an event" name="days" type="number" min={1} placeholder="For good" />
      <Checkbox
        label="The standard fields"
        hint={STANDARD_FIELDS.map(({ name }) => name).join(', ')}
        checked={standard}
        onChange={({ target }) => setStandard(target.checked)}
      />
      <FieldInputs atFirst={0} mayRequire />
    </FormDialog>
  );
}
