import { type ReactNode, useState } from 'react';

interface PageInfo {
  readonly hasNextPage: boolean;
  readonly endCursor?: string | null;
}

/** Steps through a connection that is too costly to read whole. */
export function usePage(): { after?: string; pager: (info: PageInfo) => ReactNode } {
  const [cursors, setCursors] = useState<readonly string[]>([]);
  const pager = ({ hasNextPage, endCursor }: PageInfo) =>
    (hasNextPage || cursors.length > 0) && (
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
  return { after: cursors.at(-1), pager };
}
