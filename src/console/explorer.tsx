import { type ReactNode, useEffect, useMemo, useState } from 'react';
import { isTransient } from '../client/failure.js';
import { EventPanel } from './event/event-panel.js';
import { Header } from './header/header.js';
import { hasSidebar } from './preferences.js';
import { SearchBar } from './query-bar/search-bar.js';
import { Facets } from './results/facets.js';
import { ResultsPane } from './results/results-pane.js';
import { navigate, useAddress } from './search/address.js';
import { readingOf } from './search/reading.js';
import { ALL_TIME, isLive, searchOf } from './search/search.js';
import { type Choose, toggleTerm } from './search/terms.js';
import { useLive } from './search/use-live.js';
import { useResults } from './search/use-results.js';
import type { Viewer } from './session/api.js';
import { type Log, rememberLog } from './session/logs.js';

const RETRY_MS = 3000;

/** Everything about one log: the search, its results and the event that is open. */
export function Explorer({ log, viewer }: { readonly log: Log; readonly viewer: Viewer }): ReactNode {
  const address = useAddress();
  const search = searchOf(address, log);
  const results = useResults(search);
  const { snapshot, runAgain } = results;

  const on = isLive(address);
  const [paused, setPaused] = useState(false);
  const [scrolled, setScrolled] = useState(false);
  if (paused && !on) setPaused(false);
  const held = paused || (scrolled && results.rows.length > 0);
  const live = useLive({ snapshot, on: on && !results.loading, held, runAgain });
  // A page that is left following must come back by itself, even if the outage met a search and not the tail.
  const stalled = on && !snapshot && isTransient(results.error);
  useEffect(() => {
    if (!stalled) return;
    const timer = setTimeout(runAgain, RETRY_MS);
    return () => clearTimeout(timer);
  }, [stalled, runAgain]);

  const rows = useMemo(() => [...live.arrived, ...results.rows], [live.arrived, results.rows]);

  const shownQuery = snapshot?.search.query ?? '';
  const { needles } = useMemo(() => readingOf(shownQuery, log.fields), [shownQuery, log.fields]);
  const choose: Choose = (...term) => navigate({ q: toggleTerm(search.query, log.fields, ...term) });

  // Defaults are spelt out, so that a link shows its reader the same search.
  useEffect(() => {
    navigate({ log: log.name, start: search.start ?? ALL_TIME }, { replace: true });
    rememberLog(log.name);
    document.title = [search.query, log.name, 'auditql'].filter(Boolean).join(' · ');
  }, [address, log.name, search.query, search.start]);

  const sidebar = hasSidebar.use();
  const facets = <Facets log={log} snapshot={snapshot} arrived={live.arrived} choose={choose} />;
  const hasFacets = snapshot
    ? rows.length > 0 || shownQuery !== ''
    : !results.error && log.newestReceivedAt != null;

  return (
    <>
      <Header viewer={viewer} search={search} />
      <main className="explorer">
        <SearchBar log={log} viewer={viewer} search={search} live={on} runAgain={runAgain} />
        <div className="workspace">
          {sidebar && hasFacets && (
            <aside className="sidebar" aria-label="Facets">
              {facets}
            </aside>
          )}
          <ResultsPane
            {...{ log, viewer, results, rows, needles, live, paused }}
            following={on}
            facets={!sidebar && hasFacets && facets}
            onPause={setPaused}
            onScrolled={setScrolled}
          />
          {address.event && <EventPanel id={address.event} {...{ log, search, rows, needles, choose }} />}
        </div>
      </main>
    </>
  );
}
