import { useQuery } from '@tanstack/react-query';
import { CalendarSearch, Inbox, Radio, SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { SYSTEM_LOG } from '../../names.js';
import { clockTime, formatCount } from '../format.js';
import { AllTimeDocument } from '../generated/graphql.js';
import { zone } from '../preferences.js';
import { navigate, openLog } from '../search/address.js';
import { ALL_TIME } from '../search/search.js';
import { useLive } from '../search/use-live.js';
import type { Snapshot } from '../search/use-results.js';
import { SERVER_URL, useApi, type Viewer } from '../session/api.js';
import { embedded } from '../session/credential.js';
import { type Log, logsWithEvents, useLogs } from '../session/logs.js';
import { Snippet } from '../ui/snippet.js';
import { Blank, Problem } from '../ui/states.js';
import { exampleRequest } from './example-request.js';

interface Props {
  readonly log: Log;
  readonly viewer: Viewer;
  readonly snapshot: Snapshot;
  readonly following: boolean;
  readonly runAgain: () => void;
}

const COUNT_UP_TO = 10_000;
const POLL_MS = 3000;

export function NoMatches(props: Props): ReactNode {
  const { log, snapshot, following } = props;
  const { query, restriction, start, end } = snapshot.search;
  const { client } = useApi();
  const clock = zone.use();
  const outside = useQuery({
    queryKey: ['all time', snapshot.key],
    enabled: Boolean(start ?? end),
    queryFn: async ({ signal }) =>
      (
        await client.request(
          AllTimeDocument,
          { log: log.name, query, restriction, upTo: COUNT_UP_TO },
          { signal },
        )
      ).search,
  });

  const newest = outside.data?.nodes[0];
  if (newest) {
    const count = outside.data!.totalCount;
    return (
      <Blank icon={CalendarSearch} title="No matches in this time range">
        <p>
          {formatCount(count)}
          {count === COUNT_UP_TO && ' or more'} {count === 1 ? 'event matches' : 'events match'} outside it.
          The newest is from {clockTime(newest.receivedAt, clock).slice(0, 16)}.
        </p>
        <button
          type="button"
          className="button primary"
          onClick={() => navigate({ start: ALL_TIME, end: '' })}
        >
          Search all time
        </button>
      </Blank>
    );
  }
  if (outside.isLoading || outside.error) {
    return (
      <Blank icon={CalendarSearch} title="No matches in this time range">
        {outside.error ? (
          <Problem error={outside.error} retry={outside.refetch} />
        ) : (
          <p>Looking outside it…</p>
        )}
      </Blank>
    );
  }
  if (!query.trim() && !restriction) return <EmptyLog {...props} />;
  return (
    <Blank
      icon={following ? Radio : SearchX}
      title={following ? 'Waiting for the first match' : 'No events match'}
    >
      <p>
        Nothing matches at any time. Letter case matters, and <code>field:text</code> finds part of a value
        where <code>field=text</code> needs all of it.
      </p>
      <button type="button" className="button" onClick={() => navigate({ q: '', restriction: '' })}>
        Show every event
      </button>
    </Blank>
  );
}

function EmptyLog({ log, viewer, snapshot, following, runAgain }: Props): ReactNode {
  const others = logsWithEvents(useLogs(POLL_MS).data ?? []).filter(({ name }) => name !== log.name);
  useLive({ snapshot, on: !following, held: false, runAgain });

  const mayWrite = viewer.scopes.some((scope) => scope !== 'READ') && log.name !== SYSTEM_LOG;
  if (embedded || !mayWrite) {
    return (
      <Blank icon={Inbox} title="No events yet">
        <p>They will appear here as soon as they are logged.</p>
      </Blank>
    );
  }
  return (
    <Blank icon={Inbox} title="This log is waiting for its first event">
      <p>Send one or import a file, and it will appear here by itself.</p>
      {others.length > 0 && (
        <div className="line">
          {others.slice(0, 3).map(({ name }) => (
            <button key={name} type="button" className="button" onClick={() => openLog(name)}>
              Open {name}
            </button>
          ))}
        </div>
      )}
      <div className="first-steps">
        <Snippet title="Send an event" text={exampleRequest(log, new URL('graphql', SERVER_URL))} />
        <Snippet
          title="Import CSV, JSON, CloudTrail, Kubernetes, GitHub or Okta logs"
          text="auditql import FILE --log imported"
        />
        <Snippet title="Or look around a generated log" text="auditql serve --sample" />
      </div>
    </Blank>
  );
}
