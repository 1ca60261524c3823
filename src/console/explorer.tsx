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
import { useLive } from './search/use-live.js';
import { pathSource } from './search/use-paths.js';
import { useResults } from './search/use-results.js';
import { type Log, rememberLog } from './session/logs.js';
import { SkipLink } from './ui/skip-link.js';

const RETRY_MS = 3000;

/** Everything about one log: the search, its results and the event that is open. */
export function Explorer({ log }: { readonly log: Log }): ReactNode {
  const address = useAddress();
  const search = searchOf(address, log);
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

  const rows = useMemo(
    () => (results.skipped > 0 ? results.rows : [...live.arrived, ...results.rows]),
    [live.arrived, results.rows, results.skipped],
  );

  const shownQuery = snapshot?.search.query ?? '';
  const anyCase = snapshot?.search.ignoreCase;
  const { needles } = useMemo(
    () => readingOf(shownQuery, log.fields, anyCase),
    [shownQuery, log.fields, anyCase],
  );
  const paths = pathSource(search, log.fields, snapshot?.rows ?? []);

  const [mistyped, setMistyped] = useState(false);
  const isCurrent = snapshot?.cursor != null && !results.loading && !mistyped;
  const shown = isCurrent ? { log, snapshot, arrived: live.arrived } : undefined;

  // Defaults are spelt out, so that a link shows its reader the same search.
  useEffect(() => {
    navigate({ log: log.name, start: search.start ?? ALL_TIME }, { replace: true });
    rememberLog(log.name);
    document.title = [search.query, log.name, 'auditql'].filter(Boolean).join(' · ');
  }, [address, log.name, search.query, search.start]);

  const [sidebar, shows] = [hasSidebar.use(), useShows()];
  const facets = <Facets {...{ log, snapshot, paths }} query={search.query} arrived={live.arrived} />;
  const hasFacets =
    shows('facets') &&
    (snapshot ? rows.length > 0 || shownQuery !== '' : !results.error && log.newestReceivedAt != null);

  return (
    <>
      <SkipLink to="results">Skip to the results</SkipLink>
      <Header search={search} shown={shown} />
      <main className="explorer">
        <SearchBar {...{ log, search, paths, runAgain }} live={on} onMistyped={setMistyped} />
        <div className="workspace">
          {sidebar && hasFacets && (
            <aside className="sidebar" aria-label="Facets">
              {facets}
            </aside>
          )}
          <ResultsPane
            {...{ log, paths, results, rows, needles, live, paused }}
            following={on}
            facets={!sidebar && hasFacets && facets}
            onPause={setPaused}
            onScrolled={setScrolled}
          />
          {address.event && <EventPanel id={address.event} {...{ log, search, rows, needles }} />}
        </div>
      </main>
    </>
  );
}
