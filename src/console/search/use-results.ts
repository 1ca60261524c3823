import { keepPreviousData, useInfiniteQuery } from '@tanstack/react-query';
import { useCallback, useMemo, useState } from 'react';
import type { AuditEvent } from '../../client/index.js';
import { PageDocument } from '../generated/graphql.js';
import { useApi } from '../session/api.js';
import type { Search } from './search.js';

export type Row = Omit<AuditEvent, 'cursor'>;

/** One run of a search. Its pages, counts and facets all describe the log as it was at that moment. */
export interface Snapshot {
  readonly key: number;
  readonly search: Search;
  /** The first page. */
  readonly rows: readonly Row[];
  /** As `after`, it pins another request to this snapshot. Null when nothing matched. */
  readonly cursor: string | null;
  readonly tailCursor: string;
}

export interface Results {
  /** The last run stays in view while the next one loads. */
  readonly snapshot?: Snapshot;
  readonly rows: readonly Row[];
  readonly loading: boolean;
  readonly error: Error | null;
  readonly hasMore: boolean;
  readonly loadMore: () => void;
  readonly runAgain: () => void;
}

const FIRST_PAGE = 100;
const LATER_PAGES = 400;

let pagesRead = 0;

export function useResults(search: Search): Results {
  const { client } = useApi();
  const [run, setRun] = useState(0);
  const { data, error, isPending, isPlaceholderData, hasNextPage, fetchNextPage } = useInfiniteQuery({
    queryKey: ['results', search, run],
    initialPageParam: null as string | null,
    async queryFn({ pageParam: after, signal }) {
      const variables = { ...search, after, first: after ? LATER_PAGES : FIRST_PAGE };
      const { nodes, pageInfo, tailCursor } = (await client.request(PageDocument, variables, { signal }))
        .search;
      const cursor = pageInfo.endCursor ?? null;
      return { key: pagesRead++, search, rows: nodes, cursor, tailCursor, more: pageInfo.hasNextPage };
    },
    getNextPageParam: (page) => (page.more ? page.cursor : null),
    placeholderData: keepPreviousData,
  });
  return {
    snapshot: data?.pages[0],
    rows: useMemo(() => data?.pages.flatMap((page) => page.rows) ?? [], [data]),
    loading: isPending || isPlaceholderData,
    error,
    hasMore: hasNextPage,
    loadMore: useCallback(() => void fetchNextPage({ cancelRefetch: false }), [fetchNextPage]),
    runAgain: useCallback(() => setRun((count) => count + 1), []),
  };
}
