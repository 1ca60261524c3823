import { type ReactNode, type SyntheticEvent, useState } from 'react';
import type { Redaction } from '../../../client/index.js';
import { counted } from '../../../wording.js';
import { formatCount } from '../../format.js';
import type { ManagedLogFragment } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { Marked } from '../../ui/marked.js';
import { Problem } from '../../ui/states.js';
import { FormDialog } from '../parts/dialog.js';
import { Checkbox, Input, typed, typedList } from '../parts/inputs.js';
import { Card, Facts, Notices } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { useTask } from '../parts/use-task.js';

interface Props {
  readonly log: ManagedLogFragment;
  readonly onClose: () => void;
}

export function Masking({ log }: Pick<Props, 'log'>): ReactNode {
  const { client } = useApi();
  const [asking, setAsking] = useState<'rules' | 'stored' | 'off'>();
  const [masked, setMasked] = useState<number>();
  const close = () => setAsking(undefined);
  const { redact } = log;
  return (
    <Card
      title="Masking"
      about={
        redact
          ? 'Passwords, tokens, keys and other secrets become [redacted] before an event is stored.'
          : 'Off. Secrets in events are stored as they are sent.'
      }
    >
      {redact && (
        <Facts
          facts={{
            'Further keys': <Marked text={redact.keys.join(', ') || 'None'} />,
            'Never masked': <Marked text={redact.except.join(', ') || 'None'} />,
            'Card numbers': redact.cards ? 'Masked' : 'Not masked',
          }}
        />
      )}
      <div className="line wraps">
        <button type="button" className="button" onClick={() => setAsking('rules')}>
          {redact ? 'Edit the rules' : 'Turn masking on'}
        </button>
        {redact && (
          <>
            <button
              type="button"
              className="button"
              disabled={Boolean(log.held)}
              onClick={() => setAsking('stored')}
            >
              Mask stored events
            </button>
            <button type="button" className="button quiet danger" onClick={() => setAsking('off')}>
              Turn masking off
            </button>
          </>
        )}
      </div>
      {masked !== undefined && (
        <p className="success" role="status">
          Masked the secrets in {counted(masked, 'event')}.
        </p>
      )}
      {asking === 'rules' && <Rules log={log} onClose={close} />}
      {asking === 'stored' && <MaskStored log={log} onMasked={setMasked} onClose={close} />}
      {asking === 'off' && (
        <FormDialog
          title="Turn masking off?"
          action="Turn it off"
          destroys
          run={() => client.admin.updateLog({ redact: null }, { log: log.name })}
          onClose={close}
        >
          <p>
            Secrets in new events will be stored, and shown to every reader. The log forgets its own rules.
          </p>
        </FormDialog>
      )}
    </Card>
  );
}

function rulesIn(form: FormData) {
  return { keys: typedList(form, 'keys'), except: typedList(form, 'except'), cards: form.has('cards') };
}

/** A preview of a form's inputs. Any change to those drops it, so that it never describes other rules or events. */
function usePreview(log: string, withRules: boolean) {
  const { client } = useApi();
  const preview = useTask((form: FormData, signal) =>
    client.admin.previewRedaction(typed(form, 'query'), {
      log,
      signal,
      redact: withRules ? rulesIn(form) : undefined,
    }),
  );
  function start(event: SyntheticEvent<HTMLInputElement | HTMLButtonElement>): void {
    event.preventDefault();
    preview.mutate(new FormData(event.currentTarget.form!));
  }
  const parts = (
    <>
      <div className="input-row">
        <Input
          label="Stored events to look in"
          name="query"
          placeholder="Every event"
          onChange={preview.stop}
          onKeyDown={(event) => event.key === 'Enter' && start(event)}
        />
        <button type="button" className="button" onClick={start}>
          {preview.isPending ? 'Reading…' : 'Preview'}
        </button>
      </div>
      {preview.error && <Problem error={preview.error} />}
      {preview.data && <Found {...preview.data} />}
    </>
  );
  return { parts, count: preview.data?.count, drop: preview.stop };
}

function Rules({ log: { name, redact }, onClose }: Props): ReactNode {
  const { client } = useApi();
  const { parts, drop } = usePreview(name, true);
  return (
    <FormDialog
      title={`Masking rules of “${name}”`}
      action="Save the rules"
      run={(form) => client.admin.updateLog({ redact: rulesIn(form) }, { log: name })}
      onClose={onClose}
    >
      <p className="muted">
        They apply to new events. The preview tries them on stored ones, and changes nothing.
      </p>
      <Input
        label="Further keys to mask"
        name="keys"
        placeholder="ssn, internal_*"
        hint="With commas. A * stands for any text."
        defaultValue={redact?.keys.join(', ')}
        onChange={drop}
      />
      <Input
        label="Keys never to mask"
        name="except"
        placeholder="next_token"
        defaultValue={redact?.except.join(', ')}
        onChange={drop}
      />
      <Checkbox label="Mask card numbers" name="cards" defaultChecked={redact?.cards} onChange={drop} />
      {parts}
    </FormDialog>
  );
}

function MaskStored({
  log: { name },
  onMasked,
  onClose,
}: Props & { readonly onMasked: (count: number) => void }): ReactNode {
  const { client } = useApi();
  const { parts, count } = usePreview(name, false);
  return (
    <FormDialog
      title={`Mask stored events of “${name}”?`}
      action={count ? `Mask ${counted(count, 'event')}` : 'Mask'}
      destroys
      ready={Boolean(count)}
      run={(form) =>
        client.admin.redact(typed(form, 'query'), {
          log: name,
          reason: typed(form, 'reason'),
          expectedCount: count,
        })
      }
      onDone={(done) => onMasked(done.count)}
      onClose={onClose}
    >
      <p>
        What the present rules find is destroyed, and the rest of each event stays. This cannot be undone.
        Backups, exports and what was forwarded keep their copies.
      </p>
      {parts}
      {Boolean(count) && (
        <Input label="Reason" name="reason" required hint="It is signed and kept for good." />
      )}
    </FormDialog>
  );
}

function Found({ count, paths, notices }: Redaction): ReactNode {
  return (
    <>
      <p role="status">
        {count > 0
          ? `${counted(count, 'event')} with something to mask.`
          : 'Nothing in these events would be masked.'}
      </p>
      {paths.length > 0 && (
        <List
          label="What would be masked"
          items={paths}
          keyOf={({ path }) => path}
          columns={{
            Path: ({ path }) => (
              <code>
                <Marked text={path} />
              </code>
            ),
            Events: (path) => formatCount(path.count),
          }}
        />
      )}
      <Notices notices={notices} />
    </>
  );
}
