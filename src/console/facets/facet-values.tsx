import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { Check, CircleMinus, X } from 'lucide-react';
import { type CSSProperties, type ReactNode, useMemo, useState } from 'react';
import { LIMITS } from '../../limits.js';
import { shortCount } from '../format.js';
import { navigate, typedQuery } from '../search/address.js';
import type { Attribute } from '../search/paths.js';
import { type ChosenTerm, toggleTerm, toggleValue } from '../search/terms.js';
import type { Row, Snapshot } from '../search/use-results.js';
import { useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { Clipped } from '../ui/clipped.js';
import { finds, IconButton } from '../ui/controls.js';
import { Problem, Skeleton } from '../ui/states.js';
import { useRested } from '../ui/use-rested.js';
import { readCounts, withArrivals } from './counts.js';

export interface ValuesProps {
  readonly log: Log;
  readonly snapshot?: Snapshot;
  readonly arrived: readonly Row[];
  readonly attribute: Attribute;
  readonly chosen: readonly ChosenTerm[];
  readonly wanted: string;
}

const FEW = 5;

export function FacetValues({ log, snapshot, arrived, attribute, chosen, ...typed }: ValuesProps): ReactNode {
  const { client } = useApi();
  const { fields } = log;
  const [shown, setShown] = useState(FEW);
  const wanted = useRested(typed.wanted);
  const first = Math.min(shown + 1, LIMITS.facetValues);
  const { data, error, refetch, isPlaceholderData } = useQuery({
    queryKey: ['facet', snapshot?.key, attribute.name, wanted || first],
    enabled: snapshot !== undefined,
    queryFn: ({ signal }) =>
      readCounts(client, { snapshot: snapshot!, fields, attribute, wanted, first, signal }),
    placeholderData: keepPreviousData,
  });
  const counts = useMemo(
    () =>
      data &&
      (isPlaceholderData ? data : withArrivals(data, !wanted && data.length < first, attribute, arrived)),
    [data, isPlaceholderData, wanted, first, attribute, arrived],
  );
  if (error) return <Problem error={error} retry={refetch} />;
  if (!counts) return <Skeleton lines={3} />;

  // A value that the query names stays listed, so that the choice can be undone.
  const top = counts.slice(0, shown);
  const named = [...new Set(chosen.flatMap(({ values }) => values))]
    .filter((value) => finds(wanted, value) && !top.some((other) => other.value === value))
    .map((value) => counts.find((other) => other.value === value) ?? { value, count: undefined });
  const listed = [...top, ...named];
  const most = counts[0]?.count ?? 1;
  return (
    <>
      <ul className={isPlaceholderData ? 'stale' : undefined}>
        {listed.map(({ value, count }) => {
          const choice = chosen.find(({ values }) => values.includes(value))?.choice;
          const excluded = choice === '!=';
          return (
            <li
              key={value}
              className={excluded ? 'facet-value excluded' : 'facet-value'}
              style={{ '--share': `${(100 * (count ?? 0)) / most}%` } as CSSProperties}
            >
              <button
                type="button"
                title={value.slice(0, 500)}
                aria-pressed={choice === '='}
                onClick={() => navigate({ q: toggleValue(typedQuery(), fields, attribute.name, value) })}
              >
                <span className="tick">{choice === '=' && <Check />}</span>
                {value ? <Clipped text={value} /> : <i className="muted">empty</i>}
                {!excluded && count !== undefined && <span className="count">{shortCount(count)}</span>}
              </button>
              <IconButton
                icon={excluded ? X : CircleMinus}
                label={`${excluded ? 'Stop excluding' : 'Exclude'} ${value.slice(0, 120)}`}
                onClick={() => navigate({ q: toggleTerm(typedQuery(), fields, attribute.name, '!=', value) })}
              />
            </li>
          );
        })}
      </ul>
      {listed.length === 0 && <p className="muted">{wanted ? 'No value holds that' : 'No values'}</p>}
      {counts.length > shown && (
        <button type="button" className="link" onClick={() => setShown(shown * 4)}>
          Show more
        </button>
      )}
    </>
  );
}
