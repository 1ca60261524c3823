import { type ReactNode, useEffect, useState } from 'react';

interface PageInfo {
  readonly hasNextPage: boolean;
  readonly endCursor?: string | null;
}

interface Paging {
  readonly after?: string;
  /** The buttons for a page of this many items. */
  readonly pager: (info: PageInfo, count: number) => ReactNode;
  readonly toFirstPage: () => void;
}

/** Steps through a connection that is too costly to read whole. */
export function usePage(): Paging {
  const [cursors, setCursors] = useState<readonly string[]>([]);
  return {
    after: cursors.at(-1),
    pager: (info, count) => <Pager {...{ ...info, count, cursors, setCursors }} />,
    toFirstPage: () => setCursors([]),
  };
}

interface PagerProps extends PageInfo {
  readonly count: number;
  readonly cursors: readonly string[];
  readonly setCursors: (cursors: readonly string[]) => void;
}

function Pager({ hasNextPage, endCursor, count, cursors, setCursors }: PagerProps): ReactNode {
  // A later page whose last item was deleted gives way to the one before it.
  useEffect(() => {
    if (count === 0 && cursors.length > 0) setCursors(cursors.slice(0, -1));
  }, [count, cursors, setCursors]);
  if (!hasNextPage && cursors.length === 0) return null;
  return (
    <div className="buttons">
      <button
        type="button"
        className="button"
        disabled={cursors.length === 0}
        onClick={() => setCursors(cursors.slice(0, -1))}
      >
        Previous
      </button>
      <button
        type="button"
        className="button"
        disabled={!hasNextPage}
        onClick={() => setCursors([...cursors, endCursor!])}
      >
        Next
      </button>
    </div>
  );
}
