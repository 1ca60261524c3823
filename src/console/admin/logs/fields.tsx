import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { AddFieldsDocument, type ManagedLogFragment } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { FormDialog } from '../parts/dialog.js';
import { Card } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { FieldInputs, fieldsIn, TYPE_NAMES } from './field-inputs.js';

export function Fields({
  log,
  fixed,
}: {
  readonly log: ManagedLogFragment;
  readonly fixed: boolean;
}): ReactNode {
  const { client } = useApi();
  const [adding, setAdding] = useState(false);
  const [indexing, setIndexing] = useState<string>();
  return (
    <Card
      title="Fields"
      about="Every event also has received_at."
      actions={
        !fixed && (
          <button type="button" className="button" onClick={() => setAdding(true)}>
            <Plus /> Add fields
          </button>
        )
      }
    >
      <List
        label="Fields"
        items={log.fields}
        keyOf={({ name }) => name}
        columns={{
          Name: ({ name }) => <code>{name}</code>,
          Type: ({ type, required }) => (
            <>
              {TYPE_NAMES[type]} {required && <span className="tag">required</span>}
            </>
          ),
        }}
        actions={({ name, type }) =>
          type === 'NON_INDEXED_STRING' &&
          !fixed && (
            <button
              type="button"
              className="button quiet"
              aria-label={`Make searchable: ${name}`}
              onClick={() => setIndexing(name)}
            >
              Make searchable
            </button>
          )
        }
      />
      {indexing && (
        <FormDialog
          title={`Make “${indexing}” searchable?`}
          action="Make it searchable"
          run={() => client.makeSearchable(indexing, { log: log.name })}
          onClose={() => setIndexing(undefined)}
        >
          <p>
            Searches will find its text in every event at once, and the index will grow to hold it. No event
            or hash changes. This cannot be undone.
          </p>
        </FormDialog>
      )}
      {adding && (
        <FormDialog
          title={`Add fields to “${log.name}”`}
          action="Add"
          run={(form) => client.request(AddFieldsDocument, { log: log.name, fields: fieldsIn(form) })}
          onClose={() => setAdding(false)}
        >
          <p className="muted">
            A name has lower-case letters, digits and _. A field cannot be renamed or removed.
          </p>
          <FieldInputs atFirst={1} />
        </FormDialog>
      )}
    </Card>
  );
}
