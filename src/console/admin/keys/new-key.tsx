import { type ReactNode, useState } from 'react';
import { DAY_MS } from '../../../query/time.js';
import { counted } from '../../../wording.js';
import { describeRestriction } from '../../format.js';
import { CreateApiKeyDocument, type Scope } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { useLogs } from '../../session/logs.js';
import { FormDialog } from '../parts/dialog.js';
import { Checkbox, Input, Select, typed } from '../parts/inputs.js';
import { restrictionFrom, RestrictionInputs } from '../parts/restriction-inputs.js';
import { anyEventIsInside, logsThatFit } from './restriction-check.js';

const SCOPES: readonly (readonly [Scope, name: string, meaning: string])[] = [
  ['READ', 'Read', 'Search, tail and export'],
  ['WRITE', 'Write', 'Append events'],
  ['FORWARD', 'Forward', 'With Read, manage forwarders'],
  ['METRICS', 'Metrics', 'Read /metrics, with no restriction'],
  ['ADMIN', 'Admin', 'Everything, with no restriction'],
];

const LIFETIMES = [1, 7, 30, 90, 365].map((days) => [`${days}`, `In ${counted(days, 'day')}`] as const);

interface Props {
  readonly onMade: (secret: string) => void;
  readonly onClose: () => void;
}

export function NewKey({ onMade, onClose }: Props): ReactNode {
  const { client, viewer } = useApi();
  const logs = useLogs().data ?? [];
  const [everyLog, setEveryLog] = useState(true);
  /** What the reader has been warned of. Sending the same again makes the key. */
  const [warned, setWarned] = useState<string>();

  async function create(form: FormData): Promise<string> {
    const chosen = form.getAll('log') as string[];
    if (!everyLog && chosen.length === 0) throw new Error('Choose at least one log.');
    const allowed = restrictionFrom(form);
    const days = Number(typed(form, 'days'));
    const input = {
      name: typed(form, 'name'),
      scopes: form.getAll('scope') as Scope[],
      logs: everyLog ? undefined : chosen,
      restriction: allowed && { fields: allowed },
      expiresAt: days ? new Date(Date.now() + days * DAY_MS).toISOString() : undefined,
    };
    if (allowed) {
      const fitting = logsThatFit(
        allowed,
        logs.filter(({ name }) => everyLog || chosen.includes(name)),
      );
      const asked = JSON.stringify([allowed, input.logs]);
      if (
        input.scopes.includes('READ') &&
        warned !== asked &&
        !(await anyEventIsInside(client, allowed, fitting))
      ) {
        setWarned(asked);
        throw new Error(
          `No event was found with ${describeRestriction(allowed)}, so this key would see nothing yet. Check the spelling, or create it again to go ahead.`,
        );
      }
    }
    return (await client.request(CreateApiKeyDocument, { input })).createApiKey.secret;
  }

  return (
    <FormDialog title="New API key" action="Create the key" run={create} onDone={onMade} onClose={onClose}>
      <div className="pairs">
        <Input label="Name" name="name" required maxLength={200} placeholder="What will use it" />
        <Select
          label="Expires"
          name="days"
          choices={[['', viewer.expiresAt ? 'With your own key' : 'Never'], ...LIFETIMES]}
        />
      </div>
      <fieldset className="pairs">
        <legend>Scopes</legend>
        {SCOPES.map(([scope, name, meaning]) => (
          <Checkbox
            key={scope}
            name="scope"
            value={scope}
            label={name}
            hint={meaning}
            defaultChecked={scope === 'READ'}
          />
        ))}
      </fieldset>
      <fieldset>
        <legend>Logs</legend>
        <Checkbox
          label={viewer.logs ? 'The same logs as your own credential' : 'Every log, and those made later'}
          checked={everyLog}
          onChange={({ target }) => setEveryLog(target.checked)}
        />
        {!everyLog && (
          <div className="pairs log-choices">
            {logs.map(({ name }) => (
              <Checkbox key={name} name="log" value={name} label={name} />
            ))}
          </div>
        )}
      </fieldset>
      <RestrictionInputs fields={logs.flatMap((log) => log.fields)} />
    </FormDialog>
  );
}
