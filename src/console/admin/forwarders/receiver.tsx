import type { ReactNode } from 'react';
import type { NewForwarder } from '../../../client/index.js';
import { listOf } from '../../../wording.js';
import type { ForwarderKind, ForwardersQuery } from '../../generated/graphql.js';
import { Checkbox, Input, typed } from '../parts/inputs.js';
import { Repeated } from '../parts/repeated.js';

export type Forwarder = ForwardersQuery['forwarders']['nodes'][number];

export const KIND_NAMES: Readonly<Record<ForwarderKind, string>> = {
  WEBHOOK: 'Webhook',
  SLACK: 'Slack',
  S3: 'S3 bucket',
  SPLUNK_HEC: 'Splunk HEC',
  OTLP: 'OpenTelemetry',
  DATADOG: 'Datadog',
};

interface Props {
  readonly kind: ForwarderKind;
  /** Left out: a new one. */
  readonly forwarder?: Forwarder;
}

const SECRET = { type: 'password', autoComplete: 'new-password' };
const KEPT = 'Empty keeps the present one. Another host needs it again.';

/** Where a forwarder sends, and with what credential. */
export function ReceiverInputs({ kind, forwarder }: Props): ReactNode {
  const url = (placeholder: string, hint?: string) => (
    <Input
      label="URL"
      name="url"
      type="url"
      required
      {...{ placeholder, hint }}
      defaultValue={forwarder?.url}
    />
  );
  if (kind === 'SLACK')
    return url(
      'https://hooks.slack.com/services/…',
      'That of an incoming webhook. It is a secret, so only its host is shown again.',
    );
  if (kind === 'S3') {
    return (
      <>
        {url('https://s3.eu-west-1.amazonaws.com/bucket/prefix', 'The endpoint, the bucket and a prefix.')}
        <div className="input-row top">
          <Input
            label="Access key ID"
            name="access"
            required={!forwarder}
            hint="It needs only s3:PutObject."
          />
          <Input
            label="Secret access key"
            name="token"
            {...SECRET}
            required={!forwarder}
            hint={forwarder ? KEPT : 'It is never shown again.'}
          />
        </div>
        <Input
          label="Longest wait, in seconds"
          name="batchSeconds"
          type="number"
          min={1}
          placeholder="60"
          defaultValue={forwarder?.batchSeconds ?? ''}
        />
      </>
    );
  }
  const needsToken = kind === 'SPLUNK_HEC' || kind === 'DATADOG';
  return (
    <>
      {url('https://')}
      <Input
        label="Receiver’s token"
        name="token"
        {...SECRET}
        required={needsToken && !forwarder}
        hint={forwarder ? KEPT : `${needsToken ? '' : 'Optional. '}It is never shown again.`}
      />
      {!needsToken && <HeaderInputs present={forwarder?.headerNames ?? []} />}
    </>
  );
}

function HeaderInputs({ present }: { readonly present: readonly string[] }): ReactNode {
  return (
    <>
      {present.length > 0 && (
        <Checkbox
          label={`Remove the headers ${listOf(present)}`}
          hint="Headers that you add replace them too."
          name="noHeaders"
        />
      )}
      <Repeated noun="header" atFirst={0}>
        {(added) => (
          <>
            <Input label="Header" name="header" required autoFocus={added} />
            <Input label="Its value" name="headerValue" required {...SECRET} />
          </>
        )}
      </Repeated>
    </>
  );
}

/** What is undefined stays as it is. */
export function receiverFrom(
  form: FormData,
): Pick<NewForwarder, 'url' | 'token' | 'headers' | 'batchSeconds'> {
  const [access, token] = [typed(form, 'access'), typed(form, 'token')];
  if (form.has('access') && Boolean(access) !== Boolean(token))
    throw new Error('Give both the access key ID and its secret, or neither.');
  const headers = (form.getAll('header') as string[]).map((name, row) => [
    name.trim(),
    form.getAll('headerValue')[row],
  ]);
  return {
    url: typed(form, 'url'),
    token: (access ? `${access}:${token}` : token) || undefined,
    headers: headers.length > 0 || form.has('noHeaders') ? Object.fromEntries(headers) : undefined,
    batchSeconds: Number(typed(form, 'batchSeconds')) || undefined,
  };
}
