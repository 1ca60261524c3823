import { type ReactNode, useId, useState } from 'react';
import { CreateApiKeyDocument, type Scope } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { useLogs } from '../../session/logs.js';
import { FormDialog } from '../parts/dialog.js';
import { Checkbox, Input, typed } from '../parts/inputs.js';
import { Repeated } from '../parts/repeated.js';

const SCOPES: readonly (readonly [Scope, name: string, meaning: string])[] = [
  ['READ', 'Read', 'Search, tail and export'],
  ['WRITE', 'Write', 'Append events'],
  ['FORWARD', 'Forward', 'With Read, manage forwarders'],
  ['METRICS', 'Metrics', 'Read /metrics, with no restriction'],
  ['ADMIN', 'Admin', 'Everything, with no restriction'],
];

interface Props {
  readonly onMade: (secret: string) => void;
  readonly onClose: () => void;
}

export function NewKey({ onMade, onClose }: Props): ReactNode {
  const { client, viewer } = useApi();
  const logs = useLogs().data ?? [];
  const [everyLog, setEveryLog] = useState(true);
  const fieldList = useId();
  const fields = logs
    .flatMap((log) => log.fields)
    .filter(({ type }) => type === 'STRING' || type === 'INTEGER');

  async function create(form: FormData): Promise<string> {
    const allowed = new Map<string, string[]>();
    for (const [row, entry] of (form.getAll('field') as string[]).entries()) {
      const field = entry.trim();
      // The server takes any name, since a key outlives a log's fields. A slip would give a key that sees nothing.
      if (!logs.some((log) => log.fields.some(({ name }) => name === field)))
        throw new Error(`No log has a field named "${field}", so this key would see nothing.`);
      allowed.set(field, [...(allowed.get(field) ?? []), form.getAll('value')[row] as string]);
    }
    const chosen = form.getAll('log') as string[];
    if (!everyLog && chosen.length === 0) throw new Error('Choose at least one log.');
    const input = {
      name: typed(form, 'name'),
      scopes: form.getAll('scope') as Scope[],
      logs: everyLog ? undefined : chosen,
      restriction: allowed.size > 0 ? { fields: Object.fromEntries(allowed) } : undefined,
    };
    return (await client.request(CreateApiKeyDocument, { input })).createApiKey.secret;
  }

  return (
    <FormDialog title="New API key" action="Create the key" run={create} onDone={onMade} onClose={onClose}>
      <Input label="Name" name="name" required maxLength={200} placeholder="What will use it" />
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
      <fieldset>
        <legend>Restriction</legend>
        <small>Only events with these exact values. Name a field twice to allow either value.</small>
        <Repeated noun="restriction" atFirst={0}>
          {(added) => (
            <>
              <Input label="Field" name="field" list={fieldList} required autoFocus={added} />
              <Input label="Value" name="value" required />
            </>
          )}
        </Repeated>
        <datalist id={fieldList}>
          {[...new Set(fields.map(({ name }) => name))].map((name) => (
            <option key={name} value={name} />
          ))}
        </datalist>
      </fieldset>
    </FormDialog>
  );
}
