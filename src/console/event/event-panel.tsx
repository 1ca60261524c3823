import { ChevronDown, ChevronUp, Link, X } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { timeOf } from '../../query/time-field.js';
import { valueOf } from '../../query/fields.js';
import { useShows } from '../embed/appearance.js';
import { embedded } from '../embed/host.js';
import { formatCount } from '../format.js';
import { onPhone } from '../preferences.js';
import { navigate } from '../search/address.js';
import type { Reading } from '../search/reading.js';
import type { Search } from '../search/search.js';
import type { Row } from '../search/use-results.js';
import type { Log } from '../session/logs.js';
import { CopyButton, IconButton } from '../ui/controls.js';
import { Marked } from '../ui/marked.js';
import { useShortcuts } from '../ui/shortcuts.js';
import { Snippet } from '../ui/snippet.js';
import { Problem, Skeleton } from '../ui/states.js';
import { Tabs } from '../ui/tabs.js';
import { Time } from '../ui/time.js';
import { Around, headline } from './around.js';
import { Diff } from './diff.js';
import { AbsentEvent } from './erased.js';
import { FieldList } from './field-list.js';
import { Json } from './json.js';
import { ProofDetails, Redacted, Verdicts } from './proof.js';
import { useProof } from './use-proof.js';

interface Props {
  readonly id: string;
  readonly log: Log;
  readonly search: Search;
  readonly timeField: string;
  readonly rows: readonly Row[];
  readonly needles: Reading['needles'];
}

const TABS = ['Fields', 'Context', 'Proof', 'JSON'] as const;

export function EventPanel({ id, log, search, timeField, rows, needles }: Props): ReactNode {
  const index = rows.findIndex((row) => row.id === id);
  const { data: fetched, error, refetch } = useProof(log.name, id, rows[index]);
  const event = fetched === null ? undefined : (fetched?.event ?? rows[index]);
  const [proof, withheld] = fetched && 'withheld' in fetched ? [undefined, fetched.withheld] : [fetched];
  const [chosenTab, setTab] = useState<(typeof TABS)[number]>('Fields');

  const shows = useShows();
  const tabs = TABS.filter((name) =>
    name === 'Context' ? shows('context') : name !== 'Proof' || (shows('proof') && !withheld),
  );

  const tab = tabs.includes(chosenTab) ? chosenTab : 'Fields';

  const close = () => navigate({ event: '' });
  const neighbour = (step: number) => (index < 0 ? undefined : rows[index + step]);
  const move = (step: number) => navigate({ event: neighbour(step)?.id ?? id }, { replace: true });
  useShortcuts({ Escape: close, j: () => move(1), k: () => move(-1) });

  // Beside the table, focus stays there so that its arrow keys go on working. On a phone this covers it.
  const panel = useRef<HTMLElement>(null);
  useEffect(() => {
    if (onPhone.get()) panel.current!.focus();
    return () => {
      if (document.activeElement === document.body)
        document.querySelector<HTMLElement>('[role=grid]')?.focus();
    };
  }, []);

  const [old, next] = ['old', 'new'].map((name) => event && valueOf(event.fields, name)?.toString());
  return (
    <aside ref={panel} className="event-panel" aria-label="Event" tabIndex={-1}>
      <header>
        <div className="line muted">
          <span className="clip spacer">
            Event{' '}
            {event && (
              <>
                {formatCount(event.position)} <Time at={timeOf(event, timeField)} />
              </>
            )}
          </span>
          <IconButton
            icon={ChevronUp}
            label="Previous row"
            disabled={!neighbour(-1)}
            onClick={() => move(-1)}
          />
          <IconButton icon={ChevronDown} label="Next row" disabled={!neighbour(1)} onClick={() => move(1)} />
          {!embedded && <CopyButton icon={Link} label="Copy a link to this event" text={location.href} />}
          <IconButton icon={X} label="Close" onClick={close} />
        </div>
        {event && (
          <>
            <h2>
              <Marked text={headline(event, log)} />
            </h2>
            {!error && !withheld && shows('proof') && (
              <Verdicts verification={proof?.verification} onClick={() => setTab('Proof')} />
            )}
          </>
        )}
      </header>
      {error && <Problem error={new Error(`Not verified. ${error.message}`)} retry={refetch} />}
      {proof && Object.values(proof.verification.problems).length > 0 && (
        <p className="alarm" role="alert">
          <strong>This event failed verification.</strong> {Object.values(proof.verification.problems)[0]}
        </p>
      )}
      {withheld && shows('proof') && <p className="remark">{withheld}</p>}
      {proof && <Redacted proof={proof} />}
      {event ? (
        <Tabs label="About this event" tabs={tabs} current={tab} onChange={setTab}>
          {tab === 'Fields' && (
            <>
              {old !== undefined && next !== undefined && <Diff old={old} next={next} />}
              <FieldList key={id} {...{ event, log, needles }} />
            </>
          )}
          {tab === 'Context' && <Around {...{ log, search, event }} cursor={fetched?.event.cursor} />}
          {tab === 'Proof' && proof && <ProofDetails proof={proof} onTrustChanged={refetch} />}
          {tab === 'JSON' && <WholeEvent event={event} />}
        </Tabs>
      ) : proof === null ? (
        <AbsentEvent id={id} listed={index >= 0} />
      ) : (
        !error && <Skeleton lines={8} />
      )}
    </aside>
  );
}

function WholeEvent({ event }: { readonly event: Row }): ReactNode {
  const text = JSON.stringify({ received_at: event.receivedAt, ...event.fields });
  return (
    <Snippet title="The event as JSON" text={text}>
      <Json text={text} />
    </Snippet>
  );
}
