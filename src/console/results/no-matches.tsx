import { useQuery } from '@tanstack/react-query';
import { ArrowRight, CalendarSearch, Radio, SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { timeOf } from '../../query/time-field.js';
import { useSections } from '../admin/sections.js';
import { clockTime, formatCount } from '../format.js';
import { AllTimeDocument, SuggestionsDocument, type SuggestionsQuery } from '../generated/graphql.js';
import { zone } from '../preferences.js';
import { navigate } from '../search/address.js';
import { ALL_TIME, type Search } from '../search/search.js';
import { useApi } from '../session/api.js';
import { Link } from '../ui/link.js';
import { Marked } from '../ui/marked.js';
import { Blank, Problem } from '../ui/states.js';
import { EmptyLog, type EmptyProps } from './empty-log.js';

type Suggestion = SuggestionsQuery['search']['suggestions'][number];

const COUNT_UP_TO = 10_000;

export function NoMatches(props: EmptyProps): ReactNode {
  const { snapshot, following } = props;
  const { search } = snapshot;
  const { client } = useApi();
  const clock = zone.use();
  const hasRange = Boolean(search.start ?? search.end);
  const hasQuery = search.query.trim() !== '';
  const outside = useQuery({
    queryKey: ['all time', snapshot.key],
    enabled: hasRange,
    queryFn: async ({ signal }) =>
      (await client.request(AllTimeDocument, { ...search, upTo: COUNT_UP_TO }, { signal })).search,
  });
  const suggested = useQuery({
    queryKey: ['suggestions', snapshot.key],
    enabled: hasQuery,
    queryFn: async ({ signal }) =>
      (await client.request(SuggestionsDocument, search, { signal })).search.suggestions,
  });

  const newest = outside.data?.nodes[0];
  const nowhere = !hasRange || (outside.isSuccess && !newest);
  if (nowhere && !hasQuery && !search.restriction) return <EmptyLog {...props} />;

  // The count of matches outside the range says more than the suggestion of that alone.
  const suggestions = (suggested.data ?? []).filter(
    ({ query, ignoreCase }) => !newest || query !== search.query || ignoreCase !== search.ignoreCase,
  );
  const count = outside.data?.totalCount ?? 0;
  const failed = [outside, suggested].find(({ error }) => error);
  return (
    <Blank
      icon={!nowhere ? CalendarSearch : following ? Radio : SearchX}
      title={
        !nowhere
          ? 'No matches in this time range'
          : following
            ? 'Waiting for the first match'
            : 'No events match'
      }
    >
      {newest && (
        <>
          <p>
            {formatCount(count)}
            {count === COUNT_UP_TO && ' or more'} {count === 1 ? 'event matches' : 'events match'} outside it.
            The newest is from {clockTime(timeOf(newest, outside.data!.timeField), clock).slice(0, 16)}.
          </p>
          <button
            type="button"
            className="button primary"
            onClick={() => navigate({ start: ALL_TIME, end: '' })}
          >
            Search all time
          </button>
        </>
      )}
      {nowhere && suggestions.length === 0 && !suggested.isLoading && <p>Nothing matches at any time.</p>}
      {(outside.isLoading || suggested.isLoading) && (
        <p role="status">Looking for a search that has matches…</p>
      )}
      {failed && <Problem error={failed.error!} retry={failed.refetch} />}
      {suggestions.length > 0 && (
        <ul className="suggestions" aria-label="Suggestions">
          {suggestions.map((suggestion, at) => (
            <li key={at}>
              <Suggested suggestion={suggestion} search={search} />
            </li>
          ))}
        </ul>
      )}
      {nowhere && (
        <button type="button" className="button" onClick={() => navigate({ q: '', restriction: '' })}>
          Show every event
        </button>
      )}
    </Blank>
  );
}

function Suggested({
  suggestion,
  search,
}: {
  readonly suggestion: Suggestion;
  readonly search: Search;
}): ReactNode {
  const { query, ignoreCase, allTime, field } = suggestion;
  const mayIndex = useSections().includes('logs');
  const reason = <Marked text={suggestion.reason} />;
  if (query == null) {
    return (
      <p className="suggestion">
        <span className="spacer">{reason}</span>
        {field && mayIndex && (
          <Link className="button" to={{ view: 'admin', section: 'log' }}>
            Open the fields
          </Link>
        )}
      </p>
    );
  }
  const changes = {
    q: query,
    ignoreCase: ignoreCase ? 'true' : '',
    ...(allTime && { start: ALL_TIME, end: '' }),
  };
  return (
    <button type="button" className="suggestion" onClick={() => navigate(changes)}>
      <span className="spacer">
        <span className="line">
          <code className="clip">
            <Marked text={query} />
          </code>
          {ignoreCase && !search.ignoreCase && <span className="tag">any case</span>}
          {allTime && <span className="tag">all time</span>}
        </span>
        <span className="muted">{reason}</span>
      </span>
      <ArrowRight />
    </button>
  );
}
