import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { timeOf } from '../../query/time-field.js';
import { valueOf } from '../../query/fields.js';
import { printTerm } from '../../query/print.js';
import { findField } from '../../query/searchable.js';
import { useLabel } from '../embed/appearance.js';
import { AroundDocument } from '../generated/graphql.js';
import { navigate } from '../search/address.js';
import type { Search } from '../search/search.js';
import type { Row } from '../search/use-results.js';
import { useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { Clipped } from '../ui/clipped.js';
import { Segmented } from '../ui/controls.js';
import { Marked } from '../ui/marked.js';
import { Problem, Skeleton } from '../ui/states.js';
import { Time } from '../ui/time.js';
import { Gap, listsEveryEvent } from './erased.js';

interface Props {
  readonly log: Log;
  readonly search: Search;
  readonly event: Row;
  /** Undefined until the event has been fetched. */
  readonly cursor?: string;
}

const EACH_SIDE = 8;
const SHARED_FIELDS = ['actor', 'target', 'source'];

/** One line that stands for an event: its message, or else its first few values. */
export function headline({ fields }: Row, log: Pick<Log, 'fields'>): string {
  const values = log.fields
    .filter(({ type }) => type !== 'DATETIME')
    .flatMap(({ name }) => valueOf(fields, name) ?? []);
  return `${valueOf(fields, 'message') || values.slice(0, 4).join(' · ') || 'An event with no text'}`.slice(
    0,
    400,
  );
}

/** The events just before and after one, whatever the query and the time range. */
export function Around({ log, search, event, cursor }: Props): ReactNode {
  const { client, viewer } = useApi();
  const label = useLabel();
  const [wanted, setWanted] = useState('');
  const shareable = SHARED_FIELDS.filter(
    (name) => valueOf(event.fields, name) !== undefined && findField(name, log.fields)?.type === 'STRING',
  );
  const same = shareable.includes(wanted) ? wanted : '';
  const query = same && printTerm(same, '=', valueOf(event.fields, same)!);

  const { data, error, refetch, isPlaceholderData } = useQuery({
    queryKey: ['around', cursor, query],
    enabled: cursor !== undefined,
    async queryFn({ signal }) {
      const variables = {
        log: log.name,
        restriction: search.restriction,
        query,
        cursor: cursor!,
        each: EACH_SIDE,
      };
      const { newer, older } = await client.request(AroundDocument, variables, { signal });
      return [...newer.nodes, event, ...older.nodes];
    },
    placeholderData: keepPreviousData,
  });

  const whole = !isPlaceholderData && listsEveryEvent(viewer, { ...search, query }, log.timeField);
  const choices = [
    ['', 'All events'] as const,
    ...shareable.map((name) => [name, `Same ${label(name)}`] as const),
  ];
  return (
    <>
      {shareable.length > 0 && (
        <div>
          <Segmented label="Which events" value={same} choices={choices} onChange={setWanted} />
        </div>
      )}
      {error && <Problem error={error} retry={refetch} />}
      {!data && !error && <Skeleton lines={9} />}
      <ol className="around">
        {data?.map((row, at) => (
          <li key={row.id}>
            <button
              type="button"
              className="item"
              aria-current={row.id === event.id}
              onClick={() => navigate({ event: row.id })}
            >
              <Time at={timeOf(row, log.timeField)} brief />
              <span className="clip spacer">
                <Marked text={headline(row, log)} />
              </span>
              {same !== 'actor' && (
                <Clipped className="muted" text={`${valueOf(row.fields, 'actor') ?? ''}`} />
              )}
            </button>
            {whole && <Gap log={log.name} row={row} next={data[at + 1]} />}
          </li>
        ))}
      </ol>
    </>
  );
}
