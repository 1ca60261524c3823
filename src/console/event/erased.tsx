import { useQuery } from '@tanstack/react-query';
import { Eraser, FileQuestion } from 'lucide-react';
import type { ReactNode } from 'react';
import { RECEIVED_AT } from '../../query/fields.js';
import { counted } from '../../wording.js';
import { clockTime } from '../format.js';
import { ErasureAtDocument, ErasureOfDocument } from '../generated/graphql.js';
import { zone } from '../preferences.js';
import type { Search } from '../search/search.js';
import type { Row } from '../search/use-results.js';
import { seesAll, useApi, type Viewer } from '../session/api.js';
import { Marked } from '../ui/marked.js';
import { Blank, Problem, Skeleton } from '../ui/states.js';

const KEPT_MS = 60_000;

/** Stands for an event that the server does not have. `listed`: the table still shows it. */
export function AbsentEvent({ id, listed }: { readonly id: string; readonly listed: boolean }): ReactNode {
  const { client } = useApi();
  const clock = zone.use();
  const {
    data: erasure,
    error,
    refetch,
  } = useQuery({
    queryKey: ['erasure of', id],
    queryFn: async ({ signal }) =>
      (await client.request(ErasureOfDocument, { id }, { signal })).erasureOf ?? null,
  });
  if (error) return <Problem error={error} retry={refetch} />;
  if (erasure === undefined) return <Skeleton lines={4} />;
  if (erasure) {
    return (
      <Blank icon={Eraser} title="This event was erased">
        <p>
          By <Marked text={erasure.erasedBy} />, on {clockTime(erasure.erasedAt, clock).slice(0, 16)}. The
          reason given: <Marked text={erasure.reason} />
        </p>
        <p>Its position stays in the log’s tree, so every other event still verifies.</p>
      </Blank>
    );
  }
  return (
    <Blank
      icon={FileQuestion}
      title={listed ? 'This event cannot be verified' : 'No such event'}
      alert={listed}
    >
      <p>
        {listed && 'The server listed it, but no longer has it. '}It may have expired or been erased, or lie
        outside what this credential can see.
      </p>
    </Blank>
  );
}

/** Only then do neighbouring rows have neighbouring positions. */
export function listsEveryEvent(
  viewer: Viewer,
  { query, restriction }: Pick<Search, 'query' | 'restriction'>,
  timeField: string,
): boolean {
  return timeField === RECEIVED_AT && seesAll(viewer) && query.trim() === '' && !restriction;
}

interface GapProps {
  readonly log: string;
  readonly row: Row;
  readonly next?: Row;
}

/** Names the positions between two rows of a whole log. Those that no erasure covers were removed behind its back. */
export function Gap({ log, row, next = row }: GapProps): ReactNode {
  const [low, high] = [Math.min(row.position, next.position), Math.max(row.position, next.position)];
  return high - low > 1 && <Positions log={log} first={low + 1} last={high - 1} />;
}

function Positions(gap: { readonly log: string; readonly first: number; readonly last: number }): ReactNode {
  const { client } = useApi();
  const { data } = useQuery({
    queryKey: ['erasure at', gap],
    queryFn: async ({ signal }) => (await client.request(ErasureAtDocument, gap, { signal })).log ?? null,
    gcTime: KEPT_MS,
  });
  if (!data) return null;
  const events = counted(gap.last - gap.first + 1, 'event');
  return data.first && data.last ? (
    <span className="gap" title={[...new Set([data.first.reason, data.last.reason])].join('; ')}>
      <Eraser /> {events} erased
    </span>
  ) : (
    <span className="gap missing" title="No erasure covers this. Verify the log.">
      {events} missing
    </span>
  );
}
