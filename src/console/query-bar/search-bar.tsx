import { CaseSensitive, CircleHelp, Info, Lock, RotateCw, Search as SearchIcon, X } from 'lucide-react';
import { type ReactNode, useEffect, useMemo, useRef, useState } from 'react';
import { useShows } from '../embed/appearance.js';
import { describeRestriction, utcOffset } from '../format.js';
import { zone } from '../preferences.js';
import { type Address, draft as typed, navigate } from '../search/address.js';
import { readingOf } from '../search/reading.js';
import type { Search } from '../search/search.js';
import type { PathSource } from '../search/use-paths.js';
import { useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { IconButton } from '../ui/controls.js';
import { Popover } from '../ui/popover.js';
import { SkipLink } from '../ui/skip-link.js';
import { Problem } from '../ui/states.js';
import { completionSources } from './completion.js';
import { QueryEditor } from './query-editor.js';
import { SyntaxGuide } from './syntax-guide.js';
import { TimeRange } from './time-range.js';

interface Props {
  readonly log: Log;
  readonly paths: PathSource;
  readonly search: Search;
  readonly live: boolean;
  readonly runAgain: () => void;
  /** Told whether the box holds a query that cannot run. */
  readonly onMistyped: (mistyped: boolean) => void;
}

/** Half-typed text is nearly always wrong, so a mistake is named only once typing rests. */
const REST_MS = 500;

export function SearchBar({ log, paths, search, live, runAgain, onMistyped }: Props): ReactNode {
  const api = useApi();
  const [shows, clock] = [useShows(), zone.use()];
  const draft = typed.use() ?? search.query;
  const [rested, setRested] = useState(search.query);
  const [choosing, setChoosing] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setRested(draft), REST_MS);
    return () => clearTimeout(timer);
  }, [draft]);

  const reading = useMemo(() => readingOf(draft, log.fields), [draft, log.fields]);
  const mistake = [rested, search.query].includes(draft) && !choosing ? reading.mistake : undefined;
  const mistyped = reading.mistake !== undefined;
  useEffect(() => onMistyped(mistyped), [mistyped, onMistyped]);
  const editor = useRef<{ focus(): void }>(null);

  function submit(): void {
    setRested(draft);
    if (mistyped) editor.current?.focus();
    // Even a mistake is sent, so that the last query's results are not left standing as if they were this one's.
    if (unchanged) runAgain();
    else navigate({ q: draft.trim(), event: '' });
  }

  /** The other controls take the typed query along, so that the page never shows one and runs another. */
  function change(changes: Partial<Address>): void {
    navigate({ ...changes, q: draft.trim() });
  }

  const unchanged = draft.trim() === search.query.trim();
  const offset = utcOffset(clock);
  const zoneNotice = `A time in a query is UTC unless it has an offset. The times shown are ${offset}.`;
  const notices = [...reading.notices, ...(reading.hasUtcTime && offset !== '+00:00' ? [zoneNotice] : [])];
  return (
    <div className="search-bar" role="search">
      {shows('query') && (
        <div className="query-box">
          <SearchIcon />
          <QueryEditor
            ref={editor}
            text={draft}
            fields={log.fields}
            mistake={mistake?.span}
            complete={completionSources(api, paths, log.fields)}
            onChange={typed.set}
            onChoosing={setChoosing}
            onSubmit={submit}
          />
          <SkipLink to="results">Go to the results</SkipLink>
          {draft && (
            <IconButton
              icon={X}
              label="Clear the query"
              onClick={() => {
                navigate({ q: '' });
                editor.current?.focus();
              }}
            />
          )}
          <button
            type="button"
            className="any-case"
            title="Ignore upper and lower case"
            aria-pressed={search.ignoreCase}
            onClick={() => change({ ignoreCase: search.ignoreCase ? '' : 'true' })}
          >
            <CaseSensitive /> <span className="wide-only">Any case</span>
          </button>
          <Popover label="Syntax guide" className="icon-button" button={<CircleHelp />}>
            {() => <SyntaxGuide />}
          </Popover>
        </div>
      )}
      {shows('range') && <TimeRange log={log} search={search} onChange={change} />}
      {shows('live') && (
        <button
          type="button"
          role="switch"
          className="button switch"
          aria-checked={live}
          onClick={() => change(live ? { live: '' } : { live: 'true', end: '', order: '', groupBy: '' })}
        >
          <span className="track" /> Live
        </button>
      )}
      <button type="button" className="button primary" onClick={submit}>
        {unchanged ? <RotateCw /> : <SearchIcon />}
        <span className="wide-only">Search</span>
      </button>
      <div className="query-messages">
        {mistake && !unchanged && (
          <div className="mistake">
            <Problem error={mistake.error} />
            <p className="muted">The results below are those of the last search.</p>
          </div>
        )}
        {notices.map((notice) => (
          <p key={notice} className="notice" role="status">
            <Info /> {notice}
          </p>
        ))}
        {shows('restriction') && (
          <RestrictionNote lead="Your access is restricted to" restriction={api.viewer.restriction} />
        )}
        <RestrictionNote lead="This search is restricted to" restriction={search.restriction?.fields ?? {}}>
          <IconButton icon={X} label="Lift this restriction" onClick={() => change({ restriction: '' })} />
        </RestrictionNote>
      </div>
    </div>
  );
}

interface NoteProps {
  readonly lead: string;
  readonly restriction: Parameters<typeof describeRestriction>[0];
  readonly children?: ReactNode;
}

function RestrictionNote({ lead, restriction, children }: NoteProps): ReactNode {
  const terms = describeRestriction(restriction);
  if (!terms) return null;
  return (
    <p className="restriction">
      <Lock />
      <span>
        {lead} <code>{terms}</code>
      </span>
      {children}
    </p>
  );
}
