import { type ReactNode, useState } from 'react';
import { counted } from '../../../wording.js';
import { describeRestriction, formatCount } from '../../format.js';
import type { ForwarderState } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { Marked } from '../../ui/marked.js';
import { Problem } from '../../ui/states.js';
import { FormDialog } from '../parts/dialog.js';
import { Card, Code, Facts, When } from '../parts/layout.js';
import { useChange } from '../parts/use-change.js';
import { ForwarderForm } from './forwarder-form.js';
import { type Forwarder, KIND_NAMES } from './receiver.js';
import { describeThreshold } from './threshold.js';

interface Props {
  readonly forwarder: Forwarder;
  readonly onSecret: (secret?: string | null) => void;
}

const STATES: Readonly<Record<ForwarderState, readonly [name: string, verdict: string, meaning?: string]>> = {
  ACTIVE: ['Active', 'pass'],
  FAILING: ['Failing', 'fail', 'It keeps trying, and drops nothing.'],
  PAUSED: ['Paused', 'none'],
  GONE: ['Stopped', 'fail', 'The receiver answered 410 Gone. Resume to go on from where it stopped.'],
  REVOKED: ['Stopped', 'fail', 'The key behind it was revoked. Resume to go on from where it stopped.'],
};

/** The server counts no further. */
const MAX_LAG = 100_000;

export function ForwarderCard({ forwarder, onSecret }: Props): ReactNode {
  const { client } = useApi();
  const { id, name, kind, url, log, query, threshold, status } = forwarder;
  const [asking, setAsking] = useState<'edit' | 'rotate' | 'delete'>();
  const close = () => setAsking(undefined);
  const [state, verdict, meaning] = STATES[status.state];
  const running = status.state === 'ACTIVE' || status.state === 'FAILING';
  const switchOver = useChange(() => (running ? client.forwarders.pause(id) : client.forwarders.resume(id)));
  const test = useChange(async () => ({
    ...(await client.forwarders.test(id)),
    tested: (await client.forwarders.get(id)) ?? forwarder,
  }));
  const problem = switchOver.error ?? test.error;

  const restriction = [forwarder.creatorRestriction, forwarder.restriction]
    .map(describeRestriction)
    .join(' ')
    .trim();
  const waiting = `${status.lag >= MAX_LAG ? 'At least ' : ''}${counted(status.lag, 'event')}`;
  const button = (text: string, onClick: () => void, more = '') => (
    <button type="button" className={`button ${more}`} onClick={onClick}>
      {text}
    </button>
  );
  return (
    <Card
      title={name}
      about={`${KIND_NAMES[kind]} · ${url}`}
      actions={<span className={`verdict ${verdict}`}>{state}</span>}
    >
      <Facts
        facts={{
          Log: log.name,
          Query: query ? <Code text={query} /> : 'Every event',
          Restriction: restriction && <Code text={restriction} />,
          'Alerts at': threshold && <Marked text={describeThreshold(threshold)} />,
          Headers: forwarder.headerNames.join(', '),
          'Longest wait': forwarder.batchSeconds && duration(forwarder.batchSeconds),
          Delivered: threshold ? counted(status.delivered, 'alert') : formatCount(status.delivered),
          Waiting: status.lag > 0 ? `${waiting}, for ${duration(status.lagSeconds)}` : 'None',
          'Last success': <When at={status.lastSuccessAt} />,
          'Refused by the receiver': status.refused > 0 && counted(status.refused, 'event'),
          'Lost for lack of memory': status.lostGroups > 0 && counted(status.lostGroups, 'group'),
          'Too late to count': status.lateEvents > 0 && counted(status.lateEvents, 'event'),
          'Expired before sending':
            status.missedPositions > 0 && `Up to ${counted(status.missedPositions, 'event')}`,
        }}
      />
      {(status.lastError ?? meaning) && (
        <p className={verdict === 'fail' ? 'alarm' : 'muted'}>
          {status.lastError && (
            <>
              Last error, <When at={status.lastErrorAt} />: <Marked text={status.lastError} />{' '}
            </>
          )}
          {meaning}
        </p>
      )}
      <div className="line wraps" aria-busy={switchOver.isPending || test.isPending}>
        {button(test.isPending ? 'Sending…' : 'Send a test', () => test.mutate())}
        {button(running ? 'Pause' : 'Resume', () => switchOver.mutate())}
        {button('Edit', () => setAsking('edit'))}
        {kind === 'WEBHOOK' && button('New secret', () => setAsking('rotate'))}
        {button('Delete', () => setAsking('delete'), 'quiet danger')}
      </div>
      {problem && <Problem error={problem} />}
      {test.data && <TestResult {...test.data} now={forwarder} />}
      {asking === 'edit' && (
        <ForwarderForm forwarder={forwarder} onSaved={() => test.reset()} onClose={close} />
      )}
      {asking === 'rotate' && (
        <FormDialog
          title="Make a new secret?"
          action="Make a new secret"
          run={() => client.forwarders.rotateSecret(id)}
          onDone={onSecret}
          onClose={close}
        >
          <p>
            For 24 hours each request is signed with the old secret too. Give your receiver the new one by
            then.
          </p>
        </FormDialog>
      )}
      {asking === 'delete' && (
        <FormDialog
          title="Delete this forwarder?"
          action="Delete the forwarder"
          destroys
          run={() => client.forwarders.delete(id)}
          onClose={close}
        >
          <p>
            <strong>
              <Marked text={name} />
            </strong>{' '}
            stops for good, and loses its place in the log.{' '}
            {status.lag > 0
              ? `${waiting} that it has not sent yet will never be sent.`
              : 'No event is waiting to be sent.'}{' '}
            The log keeps its events.
          </p>
        </FormDialog>
      )}
    </Card>
  );
}

interface TestProps {
  readonly ok: boolean;
  readonly error: string | null;
  /** The forwarder just after the test. */
  readonly tested: {
    readonly url: string;
    readonly status: Pick<Forwarder['status'], 'lastErrorAt' | 'lastSuccessAt'>;
  };
  readonly now: Forwarder;
}

/** It is shown until the URL changes, or a delivery has gone the other way. */
function TestResult({ ok, error, tested, now }: TestProps): ReactNode {
  const contrary = ok ? 'lastErrorAt' : 'lastSuccessAt';
  if (now.url !== tested.url || now.status[contrary] !== tested.status[contrary]) return null;
  if (!ok) return <Problem error={new Error(`The test failed. ${error}`)} />;
  return (
    <p className="success" role="status">
      The receiver accepted a test event.
    </p>
  );
}

function duration(seconds: number): string {
  if (seconds < 120) return counted(Math.ceil(seconds), 'second');
  if (seconds < 7200) return counted(Math.round(seconds / 60), 'minute');
  return seconds < 172_800
    ? counted(Math.round(seconds / 3600), 'hour')
    : counted(Math.round(seconds / 86_400), 'day');
}
