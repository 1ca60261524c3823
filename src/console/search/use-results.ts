import { type InfiniteData, keepPreviousData, useInfiniteQuery } from '@tanstack/react-query';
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
  /** The datetime field that it goes by. */
  readonly timeField: string;
  /** The ends of its range, as the server worked them out. */
  readonly start?: string | null;
  readonly end?: string | null;
}

interface Page extends Snapshot {
  /** How many matches come before it. */
  readonly offset: number;
  readonly characters: number;
  readonly more: boolean;
}

export interface Results {
  /** The last run stays in view while the next one loads. */
  readonly snapshot?: Snapshot;
  readonly rows: readonly Row[];
  /** How many matches before `rows` have been let go. */
  readonly skipped: number;
  readonly loading: boolean;
  readonly error: Error | null;
  readonly hasMore: boolean;
  /** The page holds all that it may. `moveOn` makes room, and `rewind` goes back to the first row. */
  readonly full: boolean;
  readonly loadMore: () => void;
  readonly moveOn: () => void;
  readonly rewind: () => void;
  readonly runAgain: () => void;
}

const FIRST_PAGE = 100;
const LATER_PAGES = 400;
const MAX_ROWS = 20_000;
const MAX_CHARACTERS = 64_000_000;

let pagesRead = 0;

export function useResults(search: Search): Results {
  const { client, cache } = useApi();
  const [run, setRun] = useState(0);
  const queryKey = ['results', search, run];
  const { data, error, isPending, isPlaceholderData, hasNextPage, fetchNextPage } = useInfiniteQuery({
    queryKey,
    initialPageParam: { after: null as string | null, offset: 0 },
    async queryFn({ pageParam: { after, offset }, signal }): Promise<Page> {
      const variables = { ...search, after, first: after ? LATER_PAGES : FIRST_PAGE };
      const { nodes, pageInfo, ...rest } = (await client.request(PageDocument, variables, { signal })).search;
      const cursor = pageInfo.endCursor ?? null;
      const characters = sum(
        nodes.flatMap(({ fields }) => Object.values(fields).map((value) => `${value}`.length)),
      );
      const more = pageInfo.hasNextPage;
      return { key: pagesRead++, search, rows: nodes, cursor, ...rest, offset, characters, more };
    },
    getNextPageParam: ({ more, cursor, offset, rows }) =>
      more ? { after: cursor, offset: offset + rows.length } : null,
    placeholderData: keepPreviousData,
  });

  const { rows, skipped, full } = useMemo(() => {
    // The first page is the snapshot, so it is kept even when those after it are not.
    const [first, ...later] = data?.pages ?? [];
    const pages = !first ? [] : (later[0]?.offset ?? 0) > first.rows.length ? later : [first, ...later];
    const rows = pages.flatMap((page) => page.rows);
    const heavy = pages.length > 2 && sum(pages.map((page) => page.characters)) >= MAX_CHARACTERS;
    return { rows, skipped: pages[0]?.offset ?? 0, full: heavy || rows.length >= MAX_ROWS };
  }, [data]);

  const keep = (pick: <T>(all: T[]) => T[]) => () =>
    void cache.setQueryData<InfiniteData<Page>>(
      queryKey,
      (all) => all && { pages: pick(all.pages), pageParams: pick(all.pageParams) },
    );
  return {
    snapshot: data?.pages[0],
    rows,
    skipped,
    loading: isPending || isPlaceholderData,
    error,
    hasMore: hasNextPage,
    full,
    loadMore: useCallback(() => void fetchNextPage({ cancelRefetch: false }), [fetchNextPage]),
    moveOn: keep((all) => [all[0]!, all.at(-1)!]),
    rewind: keep((all) => all.slice(0, 1)),
    runAgain: useCallback(() => setRun((count) => count + 1), []),
  };
}

function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}
