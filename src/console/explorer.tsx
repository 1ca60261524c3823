import { type ReactNode, useEffect, useMemo, useState } from 'react';
import { isTransient } from '../client/failure.js';
import { useShows } from './embed/appearance.js';
import { EventPanel } from './event/event-panel.js';
import { Facets } from './facets/facets.js';
import { Header } from './header/header.js';
import { hasSidebar } from './preferences.js';
import { SearchBar } from './query-bar/search-bar.js';
import { ResultsPane } from './results/results-pane.js';
import { navigate, useAddress } from './search/address.js';
import { readingOf } from './search/reading.js';
import { ALL_TIME, isLive, searchOf } from './search/search.js';
import { useLive, withLiveRows } from './search/use-live.js';
import { pathSource } from './search/use-paths.js';
import { useResults } from './search/use-results.js';
import { useApi } from './session/api.js';
import { type Log, rememberLog } from './session/logs.js';
import { SkipLink } from './ui/skip-link.js';

interface Props {
  readonly log: Log;
  /** The `start` for an address that has no range. */
  readonly usualStart: string;
}

const RETRY_MS = 3000;

/** Everything about one log: the search, its results and the event that is open. */
export function Explorer({ log, usualStart }: Props): ReactNode {
  const { storage } = useApi();
  const address = useAddress();
  const search = searchOf(address, log, usualStart);
  const results = useResults(search);
  const { snapshot, runAgain } = results;

  const on = isLive(address);
  const [paused, setPaused] = useState(false);
  const [scrolled, setScrolled] = useState(false);
  if (paused && !on) setPaused(false);
  const held = paused || results.skipped > 0 || (scrolled && results.rows.length > 0);
  const live = useLive({ snapshot, on: on && !results.loading, held, runAgain });
  // A page that is left following must come back by itself, even if the outage met a search and not the tail.
  const stalled = on && !snapshot && isTransient(results.error);
  useEffect(() => {
    if (!stalled) return;
    const timer = setTimeout(runAgain, RETRY_MS);
    return () => clearTimeout(timer);
  }, [stalled, runAgain]);

  const { rows: found, hasMore, skipped } = results;
  const timeField = snapshot?.timeField ?? log.timeField;
  const rows = useMemo(
    () => (skipped > 0 ? found : withLiveRows({ rows: found, hasMore, timeField }, live.arrived)),
    [found, hasMore, skipped, timeField, live.arrived],
  );

  const shownQuery = snapshot?.search.query ?? '';
  const anyCase = snapshot?.search.ignoreCase;
  const { needles } = useMemo(
    () => readingOf(shownQuery, log.fields, anyCase),
    [shownQuery, log.fields, anyCase],
  );
  const paths = pathSource(search, log.fields, snapshot?.rows ?? []);

  const [mistyped, setMistyped] = useState(false);
  const shown = { log, results, arrived: live.arrived };

  // Defaults are spelt out, so that a link shows its reader the same search.
  useEffect(() => {
    navigate({ log: log.name, start: search.start ?? ALL_TIME }, { replace: true });
    rememberLog(log.name, storage);
    document.title = [search.query, log.name, 'auditql'].filter(Boolean).join(' · ');
  }, [address, log.name, search.query, search.start, storage]);

  const [sidebar, shows] = [hasSidebar.use(), useShows()];
  const facets = <Facets {...{ log, snapshot, paths }} query={search.query} arrived={live.arrived} />;
  const hasFacets =
    shows('facets') &&
    (snapshot ? rows.length > 0 || shownQuery !== '' : !results.error && log.newestReceivedAt != null);

  return (
    <>
      <SkipLink to="results">Skip to the results</SkipLink>
      <Header search={search} shown={mistyped ? undefined : shown} />
      <main className="explorer">
        <SearchBar {...{ log, search, paths, runAgain }} live={on} onMistyped={setMistyped} />
        <div className="workspace">
          <ResultsPane
            {...{ log, paths, results, rows, needles, live, paused }}
            following={on}
            facets={!sidebar && hasFacets && facets}
            onPause={setPaused}
            onScrolled={setScrolled}
          />
          {address.event && <EventPanel id={address.event} {...{ log, search, timeField, rows, needles }} />}
          {/* It is drawn first, but the keyboard should not have to pass every value to reach the results. */}
          {sidebar && hasFacets && (
            <aside className="sidebar" aria-label="Facets" tabIndex={-1}>
              {facets}
            </aside>
          )}
        </div>
      </main>
    </>
  );
}
