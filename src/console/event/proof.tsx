import { Check, CircleDashed, Minus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Verdict, Verification } from '../../client/verify/verify.js';
import { readStandIn, type RedactionRecord } from '../../proof/stand-in.js';
import { Marked } from '../ui/marked.js';
import { Time } from '../ui/time.js';
import { Snippet } from '../ui/snippet.js';
import { Json } from './json.js';
import { type Proof, trust } from './use-proof.js';

type Aspect = keyof Verification['problems'];

const NAMES: Readonly<Record<Aspect, Record<Verdict | 'pending', string>>> = {
  membership: {
    pending: 'Membership',
    pass: 'Membership verified',
    fail: 'Membership failed',
    none: 'No proof',
  },
  consistency: {
    pending: 'Consistency',
    pass: 'Consistency verified',
    fail: 'Consistency failed',
    none: 'First checkpoint',
  },
  signature: {
    pending: 'Signature',
    pass: 'Signature verified',
    fail: 'Signature failed',
    none: 'Not signed',
  },
};

const MEANINGS: Readonly<Record<Aspect, Partial<Record<Verdict, string>>>> = {
  membership: { pass: 'The fields shown here are in the log’s signed tree, at this position.' },
  consistency: {
    pass: 'The log has only grown since the last checkpoint that this browser saw.',
    none: 'This browser had seen no checkpoint of this log. It keeps this one, and checks later ones against it.',
  },
  signature: {
    pass: 'The holder of the writer’s key below signed these fields. Check that it is a key you know.',
    none: 'The writer did not sign this event.',
  },
};

const STANDS_IN =
  'The event that was logged is in the log’s signed tree. The log’s key has signed that these fields take its place.';

const ASPECTS = Object.keys(NAMES) as Aspect[];
const ICONS = { pending: CircleDashed, pass: Check, fail: X, none: Minus };

function Badge({
  aspect,
  verdict,
}: {
  readonly aspect: Aspect;
  readonly verdict: Verdict | 'pending';
}): ReactNode {
  const Icon = ICONS[verdict];
  return (
    <span className={`verdict ${verdict}`}>
      <Icon />
      {NAMES[aspect][verdict]}
    </span>
  );
}

export function Verdicts({
  verification,
  onClick,
}: {
  readonly verification?: Verification;
  readonly onClick: () => void;
}): ReactNode {
  return (
    <button type="button" className="verdicts" title="Checked in this browser" onClick={onClick}>
      {ASPECTS.map((aspect) => (
        <Badge key={aspect} aspect={aspect} verdict={verification?.[aspect] ?? 'pending'} />
      ))}
    </button>
  );
}

/** Says that an event was redacted, once the signed word of that has been checked. */
export function Redacted({ proof: { event, verification } }: Pick<Props, 'proof'>): ReactNode {
  if (!event.redaction || verification.membership !== 'pass') return null;
  const { note, record } = event.redaction;
  const { redactedBy, reason } = JSON.parse(record ?? '{}') as Partial<RedactionRecord>;
  return (
    <p className="remark">
      Secrets in this event were masked on <Time at={readStandIn(note).signedAt} zoned />
      <Marked text={redactedBy ? `, by ${redactedBy}. The reason given: ${reason}` : '.'} />
    </p>
  );
}

interface Props {
  readonly proof: Proof;
  readonly onTrustChanged: () => unknown;
}

export function ProofDetails({ proof: { event, verification }, onTrustChanged }: Props): ReactNode {
  const log = event.log.name;
  return (
    <>
      <ul className="checks">
        {ASPECTS.map((aspect) => (
          <li key={aspect}>
            <Badge aspect={aspect} verdict={verification[aspect]} />
            <p>
              {verification.problems[aspect] ??
                (aspect === 'membership' && event.redaction
                  ? STANDS_IN
                  : MEANINGS[aspect][verification[aspect]])}
            </p>
          </li>
        ))}
      </ul>
      {verification.consistency === 'fail' && (
        <p className="muted">
          If the log was restored or its key replaced on purpose, you can{' '}
          <button
            type="button"
            className="link"
            onClick={() => {
              trust.set(log, {});
              onTrustChanged();
            }}
          >
            forget what this browser saw of it
          </button>
          .
        </p>
      )}
      <p className="muted">
        These checks ran in your browser, with the key that it first saw for this log. To rely on the server
        for nothing, not even this page, use <code>auditql verify</code>.
      </p>
      <Snippet title="Verifier key" text={trust.get(log)?.key ?? event.log.verifierKey} />
      <Snippet title="Signed checkpoint" text={event.proof.checkpoint.note} />
      {event.publicKey && <Snippet title="Writer’s key" text={event.publicKey} />}
      <Snippet title="Leaf hash" text={event.hash} />
      {event.proof.hashes.length > 0 && (
        <Snippet title="Path to the root" text={event.proof.hashes.join('\n')} />
      )}
      <Snippet title="Envelope" text={event.envelope}>
        <Json text={event.envelope} />
      </Snippet>
    </>
  );
}
