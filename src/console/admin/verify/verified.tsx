import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import type { VerifiedLog, VerifiedTrail } from '../../../client/index.js';
import { quote } from '../../../errors.js';
import { counted } from '../../../wording.js';
import { formatCount } from '../../format.js';
import { Marked } from '../../ui/marked.js';
import { saveFile } from '../../ui/page.js';
import { Snippet } from '../../ui/snippet.js';
import { When } from '../parts/layout.js';

interface Props {
  readonly result: VerifiedLog | VerifiedTrail;
  /** What the files are called. */
  readonly name: string;
}

export function Verified({ result, name }: Props): ReactNode {
  const { events, keyChanges, key, checkpoint } = result;
  const isLog = 'erasures' in result;
  const saver = (what: string, text: string) => (
    <button type="button" className="button" onClick={() => saveFile(`${name}.${what}`, new Blob([text]))}>
      <Download /> Download the {what}
    </button>
  );
  return (
    <>
      <p className="success" role="status">
        <strong>Verified {counted(events, 'event')}.</strong> <Marked text={findingsOf(result).join(' ')} />
      </p>
      {keyChanges.map(({ size, changedAt, handedOver }, at) => (
        <p key={at} className={handedOver ? 'muted' : 'alarm'}>
          The key changed on <When at={changedAt} />, at {counted(size, 'event')}.{' '}
          {handedOver
            ? 'The old key signed the hand-over.'
            : 'The old key did not sign the hand-over, so trust was broken there.'}
        </p>
      ))}
      <p className="muted">
        Keep these two away from the server. With them, this page or <code>auditql verify</code> can later
        show that nothing up to here was changed.
        {!isLog &&
          ' To show that no event was left out of the trail from the start, an auditor must check this checkpoint against the whole log.'}
      </p>
      <div className="line wraps">
        {saver('checkpoint', checkpoint.note)}
        {saver('key', `${key.text}\n`)}
      </div>
      <Snippet title="Verifier key" text={key.text} />
      <Snippet title="Signed checkpoint" text={checkpoint.note} />
    </>
  );
}

function findingsOf(result: Props['result']): string[] {
  const { signed, expired, erased, unproven, redactions, earlier } = result;
  const log = 'erasures' in result ? result : undefined;
  const redacted = redactions.reduce((sum, { count }) => sum + count, 0);
  const counts: [number, string][] = [
    [signed, 'signed by their writers'],
    [expired, 'expired, as the log’s key confirms'],
    [
      erased,
      `erased, ${log ? `in ${counted(log.erasures.length, 'signed erasure')}` : 'as the log’s key confirms'}`,
    ],
    [redacted, `redacted, in ${counted(redactions.length, 'signed redaction')}`],
    [unproven, 'vouched for by the log’s key alone, since a field became private after they were logged'],
  ];
  const history = log?.trail
    ? `The trail of ${quote(log.trail.checkpoint.tenant)} leaves out none of its events.`
    : earlier
      ? `The ${log ? 'log' : 'trail'} extends the earlier checkpoint of ${counted(earlier.size, 'event')}.`
      : 'There was no earlier checkpoint to compare with.';
  return [
    ...counts.flatMap(([count, words]) => (count > 0 ? `${formatCount(count)} ${words}.` : [])),
    history,
  ];
}
