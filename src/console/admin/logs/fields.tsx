import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Client } from '../../../client/index.js';
import { AddFieldsDocument, type ManagedLogFragment } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { PrivateTag } from '../../ui/private-tag.js';
import { FormDialog } from '../parts/dialog.js';
import { Card } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { FieldInputs, fieldsIn, TYPE_NAMES } from './field-inputs.js';

type Field = ManagedLogFragment['fields'][number];

/** Something that a field can be made. */
interface Change {
  readonly word: string;
  readonly fits: (field: Field, log: ManagedLogFragment) => boolean;
  readonly effect: string;
  readonly destroys?: boolean;
  readonly run: (client: Client, field: string, where: { log: string }) => Promise<unknown>;
}

const CHANGES: readonly Change[] = [
  {
    word: 'searchable',
    fits: ({ type }) => type === 'NON_INDEXED_STRING',
    effect:
      'Searches will find its text in every event at once, and the index will grow to hold it. No event or hash changes. This cannot be undone.',
    run: (client, field, where) => client.makeSearchable(field, where),
  },
  {
    word: 'optional',
    fits: ({ required }) => required,
    effect: 'Events that lack it will be accepted. It cannot be made required again.',
    run: (client, field, where) => client.admin.updateField(field, { required: false }, where),
  },
  {
    word: 'private',
    fits: (field, { hashing }) => !field.private && field.name !== 'tenant_id' && hashing !== 'PANGEA',
    effect:
      'Callers with a restriction will no longer see, search or write it, in any event. They will get no proof of the earlier events that have it.',
    run: (client, field, where) => client.admin.updateField(field, { private: true }, where),
  },
  {
    word: 'visible',
    fits: (field) => field.private,
    effect:
      'Callers with a restriction, and their forwarders, will see it, also in the events that were logged while it was private.',
    destroys: true,
    run: (client, field, where) => client.admin.updateField(field, { private: false }, where),
  },
];

export function Fields({
  log,
  fixed,
}: {
  readonly log: ManagedLogFragment;
  readonly fixed: boolean;
}): ReactNode {
  const { client } = useApi();
  const [adding, setAdding] = useState(false);
  const [asked, setAsked] = useState<Change & { readonly field: string }>();
  return (
    <Card
      title="Fields"
      about="Every event also has received_at. A private field does not exist for a caller with a restriction."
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
          Type: (field) => (
            <span className="line wraps">
              {TYPE_NAMES[field.type]}
              {field.required && <span className="tag">required</span>}
              {field.private && <PrivateTag />}
              {field.name === log.idField && <span className="tag">identifies the event</span>}
              {field.name === log.extraField && <span className="tag">takes unknown fields</span>}
            </span>
          ),
        }}
        actions={(field) =>
          CHANGES.filter(({ fits }) => !fixed && fits(field, log)).map((change) => (
            <button
              key={change.word}
              type="button"
              className="button quiet"
              aria-label={`Make ${change.word}: ${field.name}`}
              onClick={() => setAsked({ ...change, field: field.name })}
            >
              Make {change.word}
            </button>
          ))
        }
      />
      {asked && (
        <FormDialog
          title={`Make “${asked.field}” ${asked.word}?`}
          action={`Make it ${asked.word}`}
          destroys={asked.destroys}
          run={() => asked.run(client, asked.field, { log: log.name })}
          onClose={() => setAsked(undefined)}
        >
          <p>{asked.effect}</p>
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
