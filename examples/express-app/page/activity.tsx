import { gql, type TypedDocumentNode } from '@apollo/client';
import { useQuery } from '@apollo/client/react';
import { useEffect, useState } from 'react';

interface Edge {
  cursor: string;
  node: { id: string; receivedAt: string; actor: string; message: string };
}

interface Page {
  search: { edges: Edge[]; tailCursor: string; pageInfo: { hasNextPage: boolean; endCursor: string } };
}

const EDGE = gql`
  fragment Edge on EventEdge {
    cursor
    node {
      id
      receivedAt
      actor
      message
    }
  }
`;

const SEARCH: TypedDocumentNode<Page> = gql`
  query Activity($query: String!, $after: String) {
    search(query: $query, first: 10, after: $after) {
      edges {
        ...Edge
      }
      tailCursor
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
  ${EDGE}
`;

const TAIL: TypedDocumentNode<{ tail: Edge }> = gql`
  subscription NewActivity($query: String!, $after: String) {
    tail(query: $query, after: $after) {
      ...Edge
    }
  }
  ${EDGE}
`;

export function Activity() {
  const [query, setQuery] = useState('');
  return (
    <section aria-label="Activity">
      <h2>Activity</h2>
      <form onSubmit={(event) => event.preventDefault()}>
        <input
          type="search"
          aria-label="Search the activity"
          placeholder="Search, such as actor=bob, and press Enter"
          onKeyDown={({ key, currentTarget }) => key === 'Enter' && setQuery(currentTarget.value)}
          onChange={({ target }) => target.value === '' && setQuery('')}
        />
      </form>
      <Events key={query} query={query} />
    </section>
  );
}

function Events({ query }: { query: string }) {
  const [failure, setFailure] = useState<Error>();
  const { data, error, fetchMore, subscribeToMore } = useQuery(SEARCH, {
    variables: { query },
    fetchPolicy: 'network-only',
    nextFetchPolicy: 'cache-first',
  });
  // The tail starts where the search ended, so no event falls between the two.
  const after = data?.search.tailCursor;

  useEffect(() => {
    if (!after) return;
    return subscribeToMore({
      document: TAIL,
      variables: { query, after },
      onError: setFailure,
      updateQuery(_, { complete, previousData, subscriptionData }) {
        if (!complete) return;
        const { search } = previousData;
        return { search: { ...search, edges: [subscriptionData.data.tail, ...search.edges] } };
      },
    });
  }, [query, after, subscribeToMore]);

  if (error ?? failure) return <p role="alert">{(error ?? failure)?.message}</p>;
  if (!data) return <p className="quiet">Loading…</p>;
  const { edges, pageInfo } = data.search;
  if (edges.length === 0) return <p className="quiet">Nothing yet. New events appear here as they happen.</p>;
  return (
    <>
      <ul>
        {edges.map(({ node }) => (
          <li key={node.id}>
            <span>{node.message}</span>
            <span className="quiet">
              {node.actor} · {new Date(node.receivedAt).toLocaleTimeString()}
            </span>
          </li>
        ))}
      </ul>
      {pageInfo.hasNextPage && (
        <button onClick={() => fetchMore({ variables: { after: pageInfo.endCursor } })}>Older</button>
      )}
    </>
  );
}
