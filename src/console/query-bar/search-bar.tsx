import { CircleHelp, Info, Lock, RotateCw, Search as SearchIcon, X } from 'lucide-react';
import { type ReactNode, useEffect, useMemo, useRef, useState } from 'react';
import type { Value } from '../../query/fields.js';
import { printValue } from '../../query/print.js';
import { type Address, navigate } from '../search/address.js';
import { readingOf } from '../search/reading.js';
import type { Search } from '../search/search.js';
import { useApi, type Viewer } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { IconButton } from '../ui/controls.js';
import { Popover } from '../ui/popover.js';
import { Problem } from '../ui/states.js';
import { completionSource } from './completion.js';
import { QueryEditor } from './query-editor.js';
import { SyntaxGuide } from './syntax-guide.js';
import { TimeRange } from './time-range.js';

interface Props {
  readonly log: Log;
  readonly viewer: Viewer;
  readonly search: Search;
  readonly live: boolean;
  readonly runAgain: () => void;
}

/** Half-typed text is nearly always wrong, so a mistake is named only once typing rests. */
const REST_MS = 500;

export function SearchBar({ log, viewer, search, live, runAgain }: Props): ReactNode {
  const api = useApi();
  const [draft, setDraft] = useState(search.query);
  const [rested, setRested] = useState(search.query);
  const [choosing, setChoosing] = useState(false);
  const [applied, setApplied] = useState(search.query);
  if (applied !== search.query) {
    setApplied(search.query);
    setDraft(search.query);
    setRested(search.query);
  }
  useEffect(() => {
    const timer = setTimeout(() => setRested(draft), REST_MS);
    return () => clearTimeout(timer);
  }, [draft]);

  const reading = useMemo(() => readingOf(draft, log.fields), [draft, log.fields]);
  const mistake = rested === draft && !choosing ? reading.mistake : undefined;
  const editor = useRef<{ focus(): void }>(null);

  function submit(): void {
    setRested(draft);
    if (reading.mistake) editor.current?.focus();
    else if (unchanged) runAgain();
    else navigate({ q: draft.trim(), event: '' });
  }

  /** The other controls take the typed query along, so that the page never shows one and runs another. */
  function change(changes: Partial<Address>): void {
    navigate(reading.mistake ? changes : { ...changes, q: draft.trim() });
  }

  const unchanged = draft.trim() === search.query.trim();
  return (
    <div className="search-bar" role="search">
      <div className="query-box">
        <SearchIcon />
        <QueryEditor
          ref={editor}
          text={draft}
          fields={log.fields}
          mistake={mistake?.span}
          complete={completionSource(api, search, log.fields)}
          onChange={setDraft}
          onChoosing={setChoosing}
          onSubmit={submit}
        />
        {draft && (
          <IconButton
            icon={X}
            label="Clear the query"
            onClick={() => {
              setDraft('');
              navigate({ q: '' });
              editor.current?.focus();
            }}
          />
        )}
        <Popover label="Syntax guide" className="icon-button" button={<CircleHelp />}>
          {() => <SyntaxGuide />}
        </Popover>
      </div>
      <TimeRange search={search} onChange={change} />
      <button
        type="button"
        role="switch"
        className="button live-switch"
        aria-checked={live}
        onClick={() => change(live ? { live: '' } : { live: 'true', end: '', order: '' })}
      >
        <span className="track" /> Live
      </button>
      <button type="button" className="button primary" onClick={submit}>
        {unchanged ? <RotateCw /> : <SearchIcon />}
        <span className="wide-only">Search</span>
      </button>
      <div className="query-messages">
        {mistake && <Problem error={mistake.error} />}
        {reading.notices.map((notice) => (
          <p key={notice} className="notice" role="status">
            <Info /> {notice}
          </p>
        ))}
        <RestrictionNote lead="Your access is restricted to" restriction={viewer.restriction} />
        <RestrictionNote lead="This search is restricted to" restriction={search.restriction?.fields ?? {}}>
          <IconButton icon={X} label="Lift this restriction" onClick={() => navigate({ restriction: '' })} />
        </RestrictionNote>
      </div>
    </div>
  );
}

interface NoteProps {
  readonly lead: string;
  readonly restriction: Readonly<Record<string, Value | readonly Value[]>>;
  readonly children?: ReactNode;
}

function RestrictionNote({ lead, restriction, children }: NoteProps): ReactNode {
  const terms = Object.entries(restriction).map(([field, allowed]) => {
    const values = [allowed].flat().map(printValue);
    return `${field}=${values.length === 1 ? values[0] : `(${values.join(' OR ')})`}`;
  });
  if (terms.length === 0) return null;
  return (
    <p className="restriction">
      <Lock />
      <span>
        {lead} <code>{terms.join(' ')}</code>
      </span>
      {children}
    </p>
  );
}
