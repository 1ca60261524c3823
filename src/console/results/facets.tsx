import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { Check, ChevronRight, CircleMinus, X } from 'lucide-react';
import { type CSSProperties, type ReactNode, useMemo, useState } from 'react';
import { LIMITS } from '../../limits.js';
import { valueOf } from '../../query/fields.js';
import { shortCount } from '../format.js';
import { FacetDocument, type FacetQuery } from '../generated/graphql.js';
import { type Choose, chosenTerms, type ChosenTerm } from '../search/terms.js';
import type { Row, Snapshot } from '../search/use-results.js';
import { useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { Clipped } from '../ui/clipped.js';
import { Finder, finds, IconButton } from '../ui/controls.js';

import { Problem, Skeleton } from '../ui/states.js';

interface Props {
  readonly log: Log;
  readonly snapshot?: Snapshot;
  readonly arrived: readonly Row[];
  readonly choose: Choose;
}

const USUAL = ['status', 'action', 'actor', 'tenant_id', 'source', 'target'];
/** Nearly every value of these differs, so they come last. */
const PROSE = ['message', 'old', 'new'];
const OPEN_AT_FIRST = 4;
const FEW = 5;

export function Facets({ log, ...rest }: Props): ReactNode {
  const [wanted, setWanted] = useState('');
  const [toggled, setToggled] = useState<ReadonlyMap<string, boolean>>(new Map());
  const rank = (name: string) =>
    USUAL.includes(name) ? USUAL.indexOf(name) : USUAL.length + Number(PROSE.includes(name));
  const names = log.fields
    .filter(({ type }) => type !== 'NON_INDEXED_STRING' && type !== 'DATETIME')
    .map(({ name }) => name)
    .sort((a, b) => rank(a) - rank(b));
  const terms = chosenTerms(rest.snapshot?.search.query ?? '', log.fields);

  return (
    <div className="facets">
      <Finder label="Find a field" value={wanted} onChange={setWanted} />
      {names.map((name, index) => {
        const chosen = terms.filter(({ field }) => field === name);
        const open =
          toggled.get(name) ?? ((index < OPEN_AT_FIRST && !PROSE.includes(name)) || chosen.length > 0);
        return (
          <div key={name} className="facet" role="group" aria-label={name} hidden={!finds(wanted, name)}>
            <h3>
              <button
                type="button"
                aria-expanded={open}
                onClick={() => setToggled(new Map(toggled).set(name, !open))}
              >
                <ChevronRight />
                <span className="clip">{name}</span>
              </button>
            </h3>
            {open && <FacetValues field={name} chosen={chosen} {...rest} />}
          </div>
        );
      })}
    </div>
  );
}

type ValuesProps = Omit<Props, 'log'> & { readonly field: string; readonly chosen: readonly ChosenTerm[] };
type Counts = FacetQuery['search']['facet'];

function FacetValues({ field, chosen, snapshot, arrived, choose }: ValuesProps): ReactNode {
  const { client } = useApi();
  const [shown, setShown] = useState(FEW);
  const first = Math.min(shown + 1, LIMITS.facetValues);
  const { data, error, refetch, isPlaceholderData } = useQuery({
    queryKey: ['facet', snapshot?.key, field, first],
    enabled: snapshot !== undefined,
    async queryFn({ signal }): Promise<Counts> {
      const { search, cursor: after } = snapshot!;
      if (after === null) return [];
      return (await client.request(FacetDocument, { ...search, after, field, first }, { signal })).search
        .facet;
    },
    placeholderData: keepPreviousData,
  });
  const counts = useMemo(
    () => data && (isPlaceholderData ? data : withArrivals(data, data.length < first, field, arrived)),
    [data, isPlaceholderData, first, field, arrived],
  );
  if (error) return <Problem error={error} retry={refetch} />;
  if (!counts) return <Skeleton lines={3} />;

  // A value that the query names stays listed when nothing has it, so that the choice can be undone.
  const absent = chosen.filter((term) => !counts.some(({ value }) => value === term.value));
  const listed = [
    ...counts.slice(0, shown),
    ...[...new Set(absent.map(({ value }) => value))].map((value) => ({ value, count: 0 })),
  ];
  const most = counts[0]?.count ?? 1;
  return (
    <>
      <ul className={isPlaceholderData ? 'stale' : undefined}>
        {listed.map(({ value, count }) => {
          const choice = chosen.find((term) => term.value === value)?.choice;
          const excluded = choice === '!=';
          return (
            <li
              key={value}
              className={excluded ? 'facet-value excluded' : 'facet-value'}
              style={{ '--share': `${(100 * count) / most}%` } as CSSProperties}
            >
              <button
                type="button"
                title={value.slice(0, 500)}
                aria-pressed={choice === '='}
                onClick={() => choose(field, choice ?? '=', value)}
              >
                {choice === '=' && <Check />}
                {value ? <Clipped text={value} /> : <i className="muted">empty</i>}
                {!excluded && <span className="count">{shortCount(count)}</span>}
              </button>
              <IconButton
                icon={excluded ? X : CircleMinus}
                label={`${excluded ? 'Stop excluding' : 'Exclude'} ${value.slice(0, 120)}`}
                onClick={() => choose(field, '!=', value)}
              />
            </li>
          );
        })}
      </ul>
      {listed.length === 0 && <p className="muted">No values</p>}
      {counts.length > shown && (
        <button type="button" className="link" onClick={() => setShown(shown * 4)}>
          Show more
        </button>
      )}
    </>
  );
}

/** A value that is not listed may have had earlier events, so it joins only a list that was complete. */
function withArrivals(counts: Counts, complete: boolean, field: string, arrived: readonly Row[]): Counts {
  const tally = new Map(counts.map(({ value, count }) => [value, count]));
  for (const { fields } of arrived) {
    const value = valueOf(fields, field)?.toString();
    if (value !== undefined && (complete || tally.has(value))) tally.set(value, (tally.get(value) ?? 0) + 1);
  }
  return [...tally].map(([value, count]) => ({ value, count })).sort((a, b) => b.count - a.count);
}
