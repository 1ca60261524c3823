import { type ReactNode, useState } from 'react';
import type { ForwarderKind, ForwardersQuery } from '../../generated/graphql.js';
import { typedQuery, useAddress } from '../../search/address.js';
import { restrictionIn } from '../../search/search.js';
import { useApi } from '../../session/api.js';
import { useLogs } from '../../session/logs.js';
import { FormDialog } from '../parts/dialog.js';
import { Checkbox, Input, Select, typed } from '../parts/inputs.js';
import { restrictionFrom, RestrictionInputs } from '../parts/restriction-inputs.js';

export type Forwarder = ForwardersQuery['forwarders']['nodes'][number];

export const KIND_NAMES: Readonly<Record<ForwarderKind, string>> = {
  WEBHOOK: 'Webhook',
  SPLUNK_HEC: 'Splunk HEC',
  OTLP: 'OpenTelemetry',
  DATADOG: 'Datadog',
};

interface Props {
  /** Left out: a new one is made, for the search that the reader came from. */
  readonly forwarder?: Forwarder;
  readonly onSaved: (secret?: string | null) => void;
  readonly onClose: () => void;
}

export function ForwarderForm({ forwarder, onSaved, onClose }: Props): ReactNode {
  const { client } = useApi();
  const address = useAddress();
  const logs = useLogs().data ?? [];
  const own = forwarder && Object.keys(forwarder.restriction).length > 0 ? forwarder.restriction : undefined;
  const [kind, setKind] = useState(forwarder?.kind ?? 'WEBHOOK');
  const needsToken = kind === 'SPLUNK_HEC' || kind === 'DATADOG';

  async function save(form: FormData): Promise<string | null | undefined> {
    const input = {
      name: typed(form, 'name'),
      url: typed(form, 'url'),
      token: typed(form, 'token') || undefined,
      query: typed(form, 'query'),
      ignoreCase: form.has('ignoreCase'),
      restriction: restrictionFrom(form),
    };
    if (forwarder)
      return void (await client.forwarders.update(forwarder.id, {
        ...input,
        unrestricted: input.restriction ? undefined : true,
      }));
    return (await client.forwarders.create({ ...input, kind, log: typed(form, 'log') })).secret;
  }

  return (
    <FormDialog
      title={forwarder ? 'Edit the forwarder' : 'New forwarder'}
      action={forwarder ? 'Save' : 'Create the forwarder'}
      run={save}
      onDone={onSaved}
      onClose={onClose}
    >
      <Input label="Name" name="name" required maxLength={200} defaultValue={forwarder?.name} />
      {!forwarder && (
        <div className="pairs">
          <Select
            label="Receiver"
            choices={Object.entries(KIND_NAMES)}
            value={kind}
            onChange={({ target }) => setKind(target.value as ForwarderKind)}
          />
          <Select
            key={logs.length}
            label="Log"
            name="log"
            choices={logs.map(({ name }) => [name, name])}
            defaultValue={address.log}
          />
        </div>
      )}
      <Input
        label="URL"
        name="url"
        type="url"
        required
        placeholder="https://"
        defaultValue={forwarder?.url}
      />
      <Input
        label="Receiver’s token"
        name="token"
        type="password"
        autoComplete="new-password"
        required={needsToken && !forwarder}
        hint={
          forwarder
            ? 'Empty keeps the present one. Another host needs it again.'
            : `${needsToken ? '' : 'Optional. '}It is never shown again.`
        }
      />
      <Input
        label="Query"
        name="query"
        placeholder="Every event"
        defaultValue={forwarder?.query ?? typedQuery()}
        hint={
          forwarder
            ? 'A change applies to all that has not been sent yet.'
            : 'It sends the matches that are logged from now on.'
        }
      />
      <Checkbox
        label="Any case"
        name="ignoreCase"
        defaultChecked={forwarder?.ignoreCase ?? address.ignoreCase === 'true'}
      />
      <RestrictionInputs
        fields={logs.flatMap(({ fields }) => fields)}
        given={forwarder ? own : restrictionIn(address.restriction)?.fields}
      />
    </FormDialog>
  );
}
