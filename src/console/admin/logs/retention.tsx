import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { counted } from '../../../wording.js';
import { formatCount } from '../../format.js';
import type { ManagedLogFragment } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { Problem } from '../../ui/states.js';
import { FormDialog } from '../parts/dialog.js';
import { Input, typed } from '../parts/inputs.js';
import { Card, When } from '../parts/layout.js';

export function keptFor(days?: number | null): string {
  return days ? `for ${counted(days, 'day')}` : 'for good';
}

export function Retention({ log }: { readonly log: ManagedLogFragment }): ReactNode {
  const { client } = useApi();
  const { name, retentionDays, minRetentionDays: floor } = log;
  const {
    data: preview,
    error,
    mutate,
    reset,
  } = useMutation({
    mutationFn: async (days: number | null) => ({
      days,
      ...(await client.admin.previewRetention(days, { log: name })),
    }),
  });
  return (
    <Card
      title="Retention"
      about={`Events are kept ${keptFor(retentionDays)}.${floor ? ` The operator allows no less than ${counted(floor, 'day')}.` : ''}`}
    >
      <form
        className="input-row short"
        onSubmit={(event) => {
          event.preventDefault();
          mutate(Number(typed(new FormData(event.currentTarget), 'days')) || null);
        }}
      >
        <Input
          label="Days to keep an event"
          name="days"
          type="number"
          min={floor ?? 1}
          placeholder="For good"
          defaultValue={retentionDays ?? ''}
        />
        <button className="button">Preview</button>
      </form>
      {error && <Problem error={error} />}
      {preview && (
        <FormDialog
          title={`Keep the events of “${name}” ${keptFor(preview.days)}?`}
          action={preview.count > 0 ? `Expire ${counted(preview.count, 'event')}` : 'Set the retention'}
          destroys={preview.count > 0}
          run={() => client.admin.setRetention(preview.days, { log: name, expect: preview })}
          onClose={reset}
        >
          {preview.count > 0 ? (
            <p>
              <strong>{counted(preview.count, 'event')}</strong>, received before <When at={preview.before} />
              , will be destroyed {log.holds.length > 0 ? 'as soon as the log has no hold' : 'now'}. This
              cannot be undone. The log keeps the other {formatCount(preview.kept)}.
            </p>
          ) : (
            <p>
              No event expires now.
              {preview.days &&
                ` From now on, each is destroyed ${counted(preview.days, 'day')} after it was received.`}
            </p>
          )}
        </FormDialog>
      )}
    </Card>
  );
}
