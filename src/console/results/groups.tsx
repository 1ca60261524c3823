import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { ArrowDown, Plus, X } from 'lucide-react';
import { type CSSProperties, type ReactNode, useState } from 'react';
import { LIMITS } from '../../limits.js';
import { useLabel, useShows } from '../embed/appearance.js';
import { formatCount } from '../format.js';
import { type GroupOrder, GroupsDocument } from '../generated/graphql.js';
import { navigate, typedQuery, useAddress } from '../search/address.js';
import { namesIn } from '../search/paths.js';
import { withGroup } from '../search/terms.js';
import type { PathSource } from '../search/use-paths.js';
import type { Snapshot } from '../search/use-results.js';
import { useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { Clipped } from '../ui/clipped.js';
import { IconButton } from '../ui/controls.js';
import { Name } from '../ui/name.js';
import { Popover } from '../ui/popover.js';
import { Problem, Skeleton } from '../ui/states.js';
import { Time } from '../ui/time.js';
import { NameList } from './name-list.js';
import '../styles/groups.css';

interface Props {
  readonly log: Log;
  readonly paths: PathSource;
  readonly snapshot: Snapshot;
}

const AT_FIRST = 100;
/** By the address's `groupOrder`. */
const ORDERS = { '': 'COUNT', distinct: 'DISTINCT', first: 'FIRST_AT', last: 'LAST_AT' } as const;

/** The matches of the search, counted by their values. */
export function Groups({ log, paths, snapshot }: Props): ReactNode {
  const { client } = useApi();
  const [address, label, shows] = [useAddress(), useLabel(), useShows()];
  const [first, setFirst] = useState(AT_FIRST);
  const by = [...new Set(namesIn(address.groupBy))];
  const distinct = address.distinct || undefined;
  const wanted = Object.entries(ORDERS).find(([name]) => name === address.groupOrder)?.[1] ?? 'COUNT';
  const orderBy: GroupOrder = wanted === 'DISTINCT' && !distinct ? 'COUNT' : wanted;

  const { data, error, refetch, isPlaceholderData } = useQuery({
    queryKey: ['groups', snapshot.key, by, distinct, orderBy, first],
    async queryFn({ signal }) {
      const variables = { ...snapshot.search, after: snapshot.cursor, by, distinct, orderBy, first };
      const { groups } = (await client.request(GroupsDocument, variables, { signal })).search;
      // The headings are kept with their groups, which stay in view while the next ones load.
      return { by, distinct, orderBy, first, groups };
    },
    placeholderData: keepPreviousData,
  });

  const adder = (title: string, taken: readonly string[], onChoose: (name: string) => void) => (
    <Popover label={title} className="icon-button" align="start" button={<Plus />}>
      {(close) => <NameList {...{ log, paths, taken }} onChoose={(name) => (close(), onChoose(name))} />}
    </Popover>
  );
  const heading = (name: keyof typeof ORDERS, text: string) => (
    <th className={name || 'count'} aria-sort={ORDERS[name] === data?.orderBy ? 'descending' : undefined}>
      <button type="button" title="Put the greatest first" onClick={() => navigate({ groupOrder: name })}>
        {text} {ORDERS[name] === data?.orderBy && <ArrowDown />}
      </button>
    </th>
  );
  const most = Math.max(...(data?.groups ?? []).map(({ count }) => count));

  return (
    <div className="groups">
      <div className="group-choices">
        <div role="group" aria-label="Group by">
          <span className="muted">Group by</span>
          {by.map((name) => (
            <Chip
              key={name}
              name={name}
              onRemove={
                by.length > 1
                  ? () => navigate({ groupBy: by.filter((other) => other !== name).join(',') })
                  : undefined
              }
            />
          ))}
          {by.length < LIMITS.groupFields &&
            adder('Add a field to group by', by, (name) => navigate({ groupBy: [...by, name].join(',') }))}
        </div>
        <div role="group" aria-label="Count distinct">
          <span className="muted">Count distinct</span>
          {distinct ? (
            <Chip name={distinct} onRemove={() => navigate({ distinct: '' })} />
          ) : (
            adder('Choose a field to count the distinct values of', by, (name) =>
              navigate({ distinct: name }),
            )
          )}
        </div>
      </div>
      {error && <Problem error={error} retry={refetch} />}
      {!data && !error && <Skeleton lines={10} />}
      {data && (
        <div
          className={isPlaceholderData ? 'group-table stale' : 'group-table'}
          role="group"
          aria-label="The groups"
          tabIndex={0}
        >
          <table aria-label="Groups" style={{ '--values': data.by.length } as CSSProperties}>
            <thead>
              <tr>
                {data.by.map((name) => (
                  <th key={name} className="value-cell">
                    <Name name={name} />
                  </th>
                ))}
                {heading('', 'Count')}
                {data.distinct && heading('distinct', `Distinct ${label(data.distinct)}`)}
                {heading('first', 'First')}
                {heading('last', 'Last')}
              </tr>
            </thead>
            <tbody>
              {data.groups.map(({ values, count, firstAt, lastAt, ...group }) => {
                const narrow = () =>
                  navigate({
                    q: withGroup(typedQuery(), log.fields, data.by, values),
                    groupBy: '',
                    distinct: '',
                    groupOrder: '',
                  });
                return (
                  <tr
                    key={JSON.stringify(values)}
                    onClick={shows('query') ? () => getSelection()?.type !== 'Range' && narrow() : undefined}
                  >
                    {values.map((value, at) => (
                      <td key={at} className="value-cell" title={value?.slice(0, 500)}>
                        {value ? (
                          <Clipped text={value} />
                        ) : (
                          <i className="muted">{value === '' ? 'empty' : 'none'}</i>
                        )}
                      </td>
                    ))}
                    <td className="count" style={{ '--share': `${(100 * count) / most}%` } as CSSProperties}>
                      {/* Its click reaches the row. */}
                      <button type="button" title="Show these events" disabled={!shows('query')}>
                        {formatCount(count)}
                      </button>
                    </td>
                    {data.distinct && <td className="distinct">{formatCount(group.distinct ?? 0)}</td>}
                    <td>
                      <Time at={firstAt} />
                    </td>
                    <td>
                      <Time at={lastAt} />
                    </td>
                  </tr>
                );
              })}
            </tbody>
          </table>
          {data.groups.length === data.first && (
            <p className="table-end">
              These are the first {formatCount(data.first)} groups.{' '}
              {first < LIMITS.facetValues && (
                <button type="button" className="link" onClick={() => setFirst(LIMITS.facetValues)}>
                  Show more
                </button>
              )}
            </p>
          )}
        </div>
      )}
    </div>
  );
}

function Chip({ name, onRemove }: { readonly name: string; readonly onRemove?: () => void }): ReactNode {
  const label = useLabel()(name);
  return (
    <span className="chip">
      <Name name={name} />
      {onRemove && <IconButton icon={X} label={`Remove ${label}`} onClick={onRemove} />}
    </span>
  );
}
