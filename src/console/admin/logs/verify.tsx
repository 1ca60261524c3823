import { ShieldCheck } from 'lucide-react';
import { type ReactNode, useId, useState } from 'react';
import type { Request } from '../../../client/transport.js';
import { type VerifiedLog, verifyLog } from '../../../client/verify/log.js';
import { ProofError } from '../../../proof/note.js';
import { counted } from '../../../wording.js';
import { trust } from '../../event/use-proof.js';
import { formatCount } from '../../format.js';
import type { ManagedLogFragment } from '../../generated/graphql.js';
import { useApi } from '../../session/api.js';
import { Snippet } from '../../ui/snippet.js';
import { Problem } from '../../ui/states.js';
import { Input, TextArea, typed } from '../parts/inputs.js';
import { Card, Progress, When } from '../parts/layout.js';
import { useTask } from '../parts/use-task.js';
import { readPasted } from './pasted.js';

export function Verify({ log }: { readonly log: ManagedLogFragment }): ReactNode {
  const { client } = useApi();
  const form = useId();
  const [[done, total], setProgress] = useState([0, 0]);
  const task = useTask(async (given: FormData, signal) => {
    setProgress([0, 0]);
    const request: Request = (document, variables) => client.request(document, variables, { signal });
    const [key, note] = [typed(given, 'key'), typed(given, 'checkpoint')];
    const anchors = key || note ? readPasted(log.name, log.verifierKey, key, note) : trust.get(log.name);
    const verified = await verifyLog(request, {
      log: log.name,
      ...anchors,
      onProgress: (...counts) => setProgress(counts),
    });
    if (!key && !note) trust.set(log.name, { key: verified.key.text, checkpoint: verified.checkpoint.note });
    return verified;
  });

  return (
    <Card
      title="Verify"
      about="Reads every event into this browser, and checks that together they give the log’s signed root."
      actions={
        <button className="button" form={form}>
          <ShieldCheck /> Verify the log
        </button>
      }
    >
      <form
        id={form}
        onSubmit={(event) => {
          event.preventDefault();
          task.mutate(new FormData(event.currentTarget));
        }}
      >
        <details>
          <summary>Check against a key or checkpoint that you saved</summary>
          <div className="form">
            <Input
              label="Saved verifier key"
              name="key"
              hint="With both empty, those that this browser last saw are used."
            />
            <TextArea label="Saved checkpoint" name="checkpoint" />
          </div>
        </details>
      </form>
      {task.isPending && (
        <Progress
          label="Verifying"
          {...{ done, total }}
          detail={total > 0 ? `${formatCount(done)} of ${counted(total, 'event')}` : ''}
          onStop={task.stop}
        />
      )}
      {task.error instanceof ProofError ? (
        <p className="alarm" role="alert">
          <strong>This log failed verification.</strong> {task.error.message}
        </p>
      ) : (
        task.error && <Problem error={new Error(`The check did not finish. ${task.error.message}`)} />
      )}
      {task.data && <Verified log={task.data} />}
    </Card>
  );
}

function Verified({ log }: { readonly log: VerifiedLog }): ReactNode {
  const { events, signed, expired, erased, erasures, redactions, keyChanges, earlier, key, checkpoint } = log;
  const redacted = redactions.reduce((sum, { count }) => sum + count, 0);
  return (
    <>
      <p className="success" role="status">
        <strong>Verified {counted(events, 'event')}.</strong>{' '}
        {signed > 0 && `${formatCount(signed)} signed by their writers. `}
        {expired > 0 && `${formatCount(expired)} expired, as the log’s key confirms. `}
        {erased > 0 && `${formatCount(erased)} erased, in ${counted(erasures.length, 'signed erasure')}. `}
        {redacted > 0 &&
          `${formatCount(redacted)} redacted, in ${counted(redactions.length, 'signed redaction')}. `}
        {earlier
          ? `The log extends the earlier checkpoint of ${counted(earlier.size, 'event')}.`
          : 'There was no earlier checkpoint to compare with.'}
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
      </p>
      <Snippet title="Verifier key" text={key.text} />
      <Snippet title="Signed checkpoint" text={checkpoint.note} />
    </>
  );
}
