import { ShieldCheck } from 'lucide-react';
import { type ReactNode, useId, useState } from 'react';
import type { Request } from '../../../client/transport.js';
import { verifyLog } from '../../../client/verify/log.js';
import { verifyTrail } from '../../../client/verify/trail.js';
import { type Trust, trustedKey } from '../../../client/verify/trust.js';
import { ProofError } from '../../../proof/note.js';
import { counted } from '../../../wording.js';
import { trust } from '../../event/use-proof.js';
import { formatCount } from '../../format.js';
import { useApi } from '../../session/api.js';
import { Problem } from '../../ui/states.js';
import { Input, TextArea, typed } from '../parts/inputs.js';
import { Card, Progress } from '../parts/layout.js';
import { useTask } from '../parts/use-task.js';
import { readPasted } from './pasted.js';
import { Verified } from './verified.js';

interface Props {
  readonly log: string;
  /** Left out: the whole log. */
  readonly tenant?: string;
}

export function Verify({ log, tenant }: Props): ReactNode {
  const { client, storage } = useApi();
  const form = useId();
  const what = tenant === undefined ? 'log' : 'trail';
  const [[done, total], setProgress] = useState([0, 0]);

  /** What this browser last saw. A trail has a checkpoint of its own, under the log's key. */
  const trailName = `trail.${log}.${tenant}`;
  const seen = (): Trust | undefined =>
    tenant === undefined
      ? trust.get(log)
      : { key: trust.get(log)?.key, checkpoint: storage.get(trailName) ?? undefined };
  function remember(now: Trust): void {
    if (tenant !== undefined) storage.set(trailName, now.checkpoint ?? null);
    if (tenant === undefined || !now.key) trust.set(log, now);
    else if (!trust.get(log)) trust.set(log, { key: now.key });
  }

  const task = useTask(async (given: FormData, signal) => {
    setProgress([0, 0]);
    const request: Request = (document, variables) => client.request(document, variables, { signal });
    const pasted = { key: typed(given, 'key'), note: typed(given, 'checkpoint') };
    const isPasted = Boolean(pasted.key || pasted.note);
    const anchors = isPasted ? readPasted(pasted, await trustedKey(request, log, undefined), tenant) : seen();
    const options = { log, ...anchors, onProgress: (...counts: [number, number]) => setProgress(counts) };
    const verified = await (tenant === undefined
      ? verifyLog(request, options)
      : verifyTrail(request, { ...options, tenant }));
    if (!isPasted) remember({ key: verified.key.text, checkpoint: verified.checkpoint.note });
    return verified;
  });

  return (
    <Card
      title="Verify"
      about={`Reads every event${tenant === undefined ? '' : ' of the trail'} into this browser, and checks that together they give the ${what}’s signed root.`}
      actions={
        <button className="button" form={form}>
          <ShieldCheck /> Verify the {what}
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
            <TextArea
              label="Saved checkpoint"
              name="checkpoint"
              hint={tenant === undefined && 'That of the log, or one that a tenant gave you of its trail.'}
            />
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
        <>
          <p className="alarm" role="alert">
            <strong>This {what} failed verification.</strong> {task.error.message}
          </p>
          {seen()?.checkpoint && (
            <p className="muted">
              If the log was restored or its key replaced on purpose, you can{' '}
              <button type="button" className="link" onClick={() => (remember({}), task.stop())}>
                forget what this browser saw of it
              </button>
              .
            </p>
          )}
        </>
      ) : (
        task.error && <Problem error={new Error(`The check did not finish. ${task.error.message}`)} />
      )}
      {task.data && <Verified result={task.data} name={[log, tenant].filter(Boolean).join('-')} />}
    </Card>
  );
}
