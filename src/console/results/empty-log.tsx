import { useQuery } from '@tanstack/react-query';
import { Hourglass, Inbox, Upload } from 'lucide-react';
import type { ReactNode } from 'react';
import { SYSTEM_LOG } from '../../names.js';
import { counted } from '../../wording.js';
import { useSections } from '../admin/sections.js';
import { embedded } from '../embed/host.js';
import { LogPastDocument } from '../generated/graphql.js';
import { openLog } from '../search/address.js';
import { useLive } from '../search/use-live.js';
import type { Snapshot } from '../search/use-results.js';
import { may, seesAll, SERVER_URL, useApi } from '../session/api.js';
import { type Log, logsWithEvents, useLogs } from '../session/logs.js';
import { Link } from '../ui/link.js';
import { Snippet } from '../ui/snippet.js';
import { Blank, Problem, Skeleton } from '../ui/states.js';
import { exampleRequest } from './example-request.js';

export interface EmptyProps {
  readonly log: Log;
  readonly snapshot: Snapshot;
  readonly following: boolean;
  readonly runAgain: () => void;
}

const POLL_MS = 3000;

/** A log in which the caller can see no event. Having had none and having kept none are told apart. */
export function EmptyLog({ log, snapshot, following, runAgain }: EmptyProps): ReactNode {
  const { client, viewer } = useApi();
  const mayImport = useSections().includes('import');
  const others = logsWithEvents(useLogs(POLL_MS).data ?? []).filter(({ name }) => name !== log.name);
  useLive({ snapshot, on: !following, held: false, runAgain });
  const whole = seesAll(viewer);
  const past = useQuery({
    queryKey: ['past', snapshot.key],
    enabled: whole,
    queryFn: async ({ signal }) =>
      (await client.request(LogPastDocument, { log: log.name }, { signal })).log ?? null,
  });
  if (past.error) return <Problem error={past.error} retry={past.refetch} />;
  if (past.isLoading) return <Skeleton lines={6} />;

  const [size, expired] = [past.data?.checkpoint.size ?? 0, past.data?.horizon?.position ?? 0];
  const kept = log.retentionDays ? `This log keeps an event for ${counted(log.retentionDays, 'day')}. ` : '';
  if (size > 0) {
    const fate = expired >= size ? 'expired' : expired > 0 ? 'expired or been erased' : 'been erased';
    return (
      <Blank icon={Hourglass} title={`Every event of this log has ${fate}`}>
        <p>
          It has had {counted(size, 'event')}. {kept}New ones will appear here as soon as they are logged.
        </p>
      </Blank>
    );
  }
  if (embedded || !may(viewer, 'WRITE') || !whole || log.name === SYSTEM_LOG) {
    return (
      <Blank icon={Inbox} title={whole ? 'No events yet' : 'No events to show'}>
        <p>{kept}New ones will appear here as soon as they are logged.</p>
      </Blank>
    );
  }
  return (
    <Blank icon={Inbox} title="This log is waiting for its first event">
      <p>Send one or import a file, and it will appear here by itself.</p>
      <div className="line">
        {mayImport && (
          <Link className="button primary" to={{ view: 'admin', section: 'import' }}>
            <Upload /> Import a file
          </Link>
        )}
        {others.slice(0, 2).map(({ name }) => (
          <button key={name} type="button" className="button" onClick={() => openLog(name)}>
            Open {name}
          </button>
        ))}
      </div>
      <div className="first-steps">
        <Snippet title="Send an event" text={exampleRequest(log, new URL('graphql', SERVER_URL))} />
        <Snippet title="Import from a terminal" text="auditql import FILE --log imported" />
        <Snippet title="Or look around a generated log" text="auditql serve --sample" />
      </div>
    </Blank>
  );
}
