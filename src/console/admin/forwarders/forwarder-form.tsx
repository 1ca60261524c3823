import { type ReactNode, useState } from 'react';
import type { ForwarderKind } from '../../generated/graphql.js';
import { typedQuery, useAddress } from '../../search/address.js';
import { restrictionIn } from '../../search/search.js';
import { useApi } from '../../session/api.js';
import { useLogs } from '../../session/logs.js';
import { FormDialog, SecretDialog } from '../parts/dialog.js';
import { Checkbox, Input, Select, typed } from '../parts/inputs.js';
import { restrictionFrom, RestrictionInputs } from '../parts/restriction-inputs.js';
import { type Forwarder, KIND_NAMES, receiverFrom, ReceiverInputs } from './receiver.js';
import { type Threshold, thresholdFrom, ThresholdInputs, USUAL_THRESHOLD } from './threshold.js';

interface Props {
  /** Left out: a new one is made, for the search that the reader came from. */
  readonly forwarder?: Forwarder;
  /** For a new one that is to send alerts. */
  readonly threshold?: Threshold;
  readonly onSaved: (secret?: string | null) => void;
  readonly onClose: () => void;
}

export function ForwarderForm({ forwarder, threshold, onSaved, onClose }: Props): ReactNode {
  const { client } = useApi();
  const address = useAddress();
  const logs = useLogs().data ?? [];
  const own = forwarder && Object.keys(forwarder.restriction).length > 0 ? forwarder.restriction : undefined;
  const given = forwarder?.threshold ?? threshold;
  const [kind, setKind] = useState(forwarder?.kind ?? 'WEBHOOK');
  const [alerts, setAlerts] = useState(given !== undefined);

  async function save(form: FormData): Promise<string | null | undefined> {
    const input = {
      name: typed(form, 'name'),
      ...receiverFrom(form),
      query: typed(form, 'query'),
      ignoreCase: form.has('ignoreCase'),
      restriction: restrictionFrom(form),
      threshold: form.has('count') ? thresholdFrom(form) : null,
    };
    if (!forwarder)
      return (await client.forwarders.create({ ...input, kind, log: typed(form, 'log') })).secret;
    await client.forwarders.update(forwarder.id, {
      ...input,
      unrestricted: input.restriction ? undefined : true,
    });
    return undefined;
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
            choices={Object.entries(KIND_NAMES).filter(([each]) => each !== 'S3' || !alerts)}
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
      <ReceiverInputs kind={kind} forwarder={forwarder} />
      <Input
        label="Query"
        name="query"
        placeholder="Every event"
        defaultValue={forwarder?.query ?? typedQuery()}
        hint={
          forwarder
            ? 'A change applies to all that has not been sent yet.'
            : 'It reads the matches that are logged from now on.'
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
      {kind !== 'S3' && (
        <Checkbox
          label="Send alerts at a threshold, and not each event"
          checked={alerts}
          onChange={({ target }) => setAlerts(target.checked)}
        />
      )}
      {alerts && <ThresholdInputs given={given ?? USUAL_THRESHOLD} />}
    </FormDialog>
  );
}

export function WebhookSecret(props: { readonly secret: string; readonly onClose: () => void }): ReactNode {
  return (
    <SecretDialog title="The webhook’s secret" {...props}>
      Your receiver checks each request’s signature with it, as Standard Webhooks describes.
    </SecretDialog>
  );
}
