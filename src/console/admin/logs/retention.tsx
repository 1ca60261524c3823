import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { TENANT_FIELD } from '../../../query/tenant.js';
import { counted } from '../../../wording.js';
import { formatCount } from '../../format.js';
import type { ManagedLogFragment, ManagedTenantFragment } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { Problem } from '../../ui/states.js';
import { FormDialog } from '../parts/dialog.js';
import { Input, typed } from '../parts/inputs.js';
import { Card, When } from '../parts/layout.js';

export function keptFor(days?: number | null): string {
  return days ? `for ${counted(days, 'day')}` : 'for good';
}

export interface LogOrTenant {
  readonly log: ManagedLogFragment;
  /** Left out: the whole log. */
  readonly tenant?: ManagedTenantFragment;
}

/** The client refuses a `tenant` that is undefined, so that a lost one cannot change the whole log. */
export function whose({ log, tenant }: LogOrTenant): { log: string; tenant?: string } {
  return { log: log.name, ...(tenant && { tenant: tenant.name }) };
}

export function Retention({ log, tenant }: LogOrTenant): ReactNode {
  const { client } = useApi();
  const { name, retentionDays } = tenant ?? log;
  const floor = log.minRetentionDays;
  const where = whose({ log, tenant });
  const held = log.held || Boolean(tenant?.holds.length);
  const {
    data: preview,
    error,
    mutate,
    reset,
  } = useMutation({
    mutationFn: async (asked: number | null | 'inherit') => ({
      asked,
      days: asked === 'inherit' ? log.retentionDays : asked,
      ...(await client.admin.previewRetention(asked, where)),
    }),
  });
  const rule = !tenant
    ? ''
    : tenant.hasOwnRetention
      ? `, and the log’s ${keptFor(log.retentionDays)}`
      : ', as the log’s are';
  return (
    <Card
      title="Retention"
      about={`Events are kept ${keptFor(retentionDays)}${rule}.${floor ? ` The operator allows no less than ${counted(floor, 'day')}.` : ''}`}
      actions={
        tenant?.hasOwnRetention && (
          <button type="button" className="button" onClick={() => mutate('inherit')}>
            Follow the log’s
          </button>
        )
      }
    >
      <form
        className="input-row short"
        onSubmit={(event) => {
          event.preventDefault();
          mutate(Number(typed(new FormData(event.currentTarget), 'days')) || null);
        }}
      >
        <Input
          key={retentionDays}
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
          run={() => client.admin.setRetention(preview.asked, { ...where, expect: preview })}
          onClose={reset}
        >
          {preview.count > 0 ? (
            <p>
              <strong>{counted(preview.count, 'event')}</strong>, received before <When at={preview.before} />
              , will be destroyed {held ? `as soon as the ${tenant ? 'tenant' : 'log'} has no hold` : 'now'}.
              This cannot be undone. The {tenant ? 'tenant' : 'log'} keeps the other{' '}
              {formatCount(preview.kept)}.
            </p>
          ) : (
            <p>
              No event expires now.
              {preview.days &&
                ` From now on, each is destroyed ${counted(preview.days, 'day')} after it was received.`}
            </p>
          )}
          {!tenant && log.fields.some(({ name }) => name === TENANT_FIELD) && (
            <p className="muted">A tenant with a retention of its own keeps that.</p>
          )}
        </FormDialog>
      )}
    </Card>
  );
}
