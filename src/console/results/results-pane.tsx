import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { Columns3, ListFilter, Pause, Play, ZoomOut } from 'lucide-react';
import { lazy, type ReactNode, Suspense, useMemo } from 'react';
import { timeOf } from '../../query/time-field.js';
import { counted } from '../../wording.js';
import { useShows } from '../embed/appearance.js';
import { ianaName, roughSpan } from '../format.js';
import { SummaryDocument } from '../generated/graphql.js';
import { onPhone, zone } from '../preferences.js';
import { navigate, useAddress } from '../search/address.js';
import { attributesNamed, canBeFacet } from '../search/paths.js';
import type { Reading } from '../search/reading.js';
import type { Live } from '../search/use-live.js';
import type { PathSource } from '../search/use-paths.js';
import type { Results, Row } from '../search/use-results.js';
import { useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { IconButton, Segmented } from '../ui/controls.js';
import { Menu } from '../ui/popover.js';
import { Blank, Problem, Skeleton } from '../ui/states.js';
import { ZoneSwitch } from '../ui/time.js';
import { spanOf, withArrivals, zoomedOut } from './buckets.js';
import { ColumnPicker } from './column-picker.js';
import { FailedSearch } from './failed-search.js';
import { Histogram } from './histogram.js';
import { NoMatches } from './no-matches.js';
import { Table } from './table.js';

const Groups = lazy(async () => ({ default: (await import('./groups.js')).Groups }));

const VIEWS = [
  ['events', 'Events'],
  ['groups', 'Groups'],
] as const;

interface Props {
  readonly log: Log;
  readonly paths: PathSource;
  readonly results: Results;
  readonly rows: readonly Row[];
  readonly needles: Reading['needles'];
  readonly live: Live;
  readonly following: boolean;
  readonly paused: boolean;
  /** Given where there is no room for them beside the results. */
  readonly facets: ReactNode;
  readonly onPause: (paused: boolean) => void;
  readonly onScrolled: (scrolled: boolean) => void;
}

export function ResultsPane(props: Props): ReactNode {
  const { log, paths, results, rows, live, following, facets } = props;
  const { snapshot } = results;
  const { client } = useApi();
  const [clock, shows, { q: query, groupBy }] = [zone.use(), useShows(), useAddress()];
  const grouped = groupBy !== '' && shows('groups');
  const usualGroup = attributesNamed(['actor', ...log.fields.map(({ name }) => name)], log.fields).find(
    canBeFacet,
  );
  const charted = shows('histogram');

  const summary = useQuery({
    queryKey: ['summary', snapshot?.key, clock, charted],
    enabled: snapshot?.cursor != null,
    async queryFn({ signal }) {
      const chart = { charted, buckets: onPhone.get() ? 40 : 90, timeZone: ianaName(clock) };
      const variables = { ...snapshot!.search, after: snapshot!.cursor, ...chart };
      return (await client.request(SummaryDocument, variables, { signal })).search;
    },
    placeholderData: keepPreviousData,
  });
  const totals = summary.isPlaceholderData ? undefined : summary.data;
  const buckets = useMemo(
    () =>
      withArrivals(
        summary.data?.histogram ?? [],
        totals && snapshot ? live.arrived.map((row) => timeOf(row, snapshot.timeField)) : [],
      ),
    [summary.data, totals, live.arrived, snapshot],
  );

  if (!snapshot && results.error) {
    return (
      <section id="results" className="results" tabIndex={-1} aria-label="Results">
        <FailedSearch log={log} query={query} error={results.error} runAgain={results.runAgain} />
      </section>
    );
  }

  const empty = snapshot?.cursor === null;
  const total = empty ? 0 : totals && totals.totalCount + live.arrived.length;
  const wider = snapshot && zoomedOut(snapshot.search);
  return (
    <section
      id="results"
      className="results"
      tabIndex={-1}
      aria-label="Results"
      aria-busy={results.loading || summary.isFetching}
    >
      <div className="results-bar">
        <h2 aria-live={following ? 'off' : 'polite'} className={total === undefined ? 'muted' : undefined}>
          {total !== undefined
            ? counted(total, 'event')
            : summary.error
              ? 'Events'
              : snapshot
                ? 'Counting…'
                : 'Searching…'}
        </h2>
        {following && <LiveState {...props} />}
        {!following && !empty && totals && buckets[0] && (
          <span className="span muted clip">{roughSpan(...spanOf(buckets, snapshot ?? {}), clock)}</span>
        )}
        <span className="spacer" />
        {wider && (
          <button type="button" className="button quiet" title="Zoom out" onClick={() => navigate(wider)}>
            <ZoomOut /> <span className="wide-only">Zoom out</span>
          </button>
        )}
        {facets && (
          <Menu icon={ListFilter} label="Facets">
            {() => facets}
          </Menu>
        )}
        {shows('groups') && usualGroup && (
          <Segmented
            label="View"
            value={grouped ? 'groups' : 'events'}
            choices={VIEWS}
            onChange={(view) => navigate({ groupBy: view === 'groups' ? groupBy || usualGroup.name : '' })}
          />
        )}
        <span className="zone-switch">
          <ZoneSwitch />
        </span>
        {shows('columns') && !grouped && (
          <Menu icon={Columns3} label="Columns">
            {() => <ColumnPicker log={log} paths={paths} />}
          </Menu>
        )}
      </div>
      {following && live.error && <Problem error={live.error} retry={results.runAgain} />}
      {empty && live.waiting > 0 ? (
        <Blank
          icon={Pause}
          title={`${counted(live.waiting, 'new event')}${live.full ? ' or more' : ''} waiting`}
        >
          <button type="button" className="button primary" onClick={() => props.onPause(false)}>
            Resume and show
          </button>
        </Blank>
      ) : empty ? (
        <NoMatches log={log} snapshot={snapshot} following={following} runAgain={results.runAgain} />
      ) : (
        <>
          {summary.error ? (
            <Problem error={summary.error} retry={summary.refetch} />
          ) : (
            charted && <Histogram buckets={buckets} snapshot={snapshot} stale={results.loading || !totals} />
          )}
          <Suspense fallback={<Skeleton lines={18} />}>
            {!snapshot ? (
              <Skeleton lines={18} />
            ) : grouped ? (
              <Groups {...{ log, paths, snapshot }} />
            ) : (
              <Table {...props} {...{ snapshot, total, rows }} />
            )}
          </Suspense>
        </>
      )}
    </section>
  );
}

const STATE_NAMES = {
  connecting: 'Connecting',
  live: 'Live',
  paused: 'Paused',
  reconnecting: 'Reconnecting',
  closed: 'Stopped',
};

function LiveState({ live, paused, onPause }: Props): ReactNode {
  const state = (paused && live.state === 'live') || (live.full && live.waiting > 0) ? 'paused' : live.state;
  return (
    <>
      <span className="live-state" role="status" data-state={state}>
        {STATE_NAMES[state]}
      </span>
      <IconButton
        icon={paused ? Play : Pause}
        label={paused ? 'Resume' : 'Pause'}
        onClick={() => onPause(!paused)}
      />
    </>
  );
}
