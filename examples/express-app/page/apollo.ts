import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from '@apollo/client';
import { ErrorLink } from '@apollo/client/link/error';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { relayStylePagination } from '@apollo/client/utilities';
import { createClient, type Client } from 'graphql-ws';
import { AS_USER, reloadIfUserChanged } from './session.js';

// The browser sends the session cookie with requests and sockets alike, so the page handles no credential.
const ENDPOINT = new URL(`/audit/graphql${AS_USER}`, location.href).href;

// Its own retries would start each tail again from its first cursor.
const socket = createClient({ url: ENDPOINT.replace(/^http/, 'ws'), retryAttempts: 0 });

/** Resumes a tail from its last cursor when the connection drops or the grant expires. */
const subscribe: Client['subscribe'] = (operation, sink) => {
  let after = operation.variables?.after;
  let stop: () => void;

  function start(): void {
    stop = socket.subscribe<{ tail: { cursor: string } }>(
      { ...operation, variables: { ...operation.variables, after } },
      {
        next(result) {
          after = result.data?.tail.cursor ?? after;
          sink.next(result as Parameters<typeof sink.next>[0]);
        },
        error(error) {
          const code = Array.isArray(error) ? error[0].extensions?.code : 'UNAVAILABLE';
          if (code !== 'UNAVAILABLE' && code !== 'UNAUTHENTICATED') return sink.error(error);
          void reloadIfUserChanged();
          const timer = setTimeout(start, 1000);
          stop = () => clearTimeout(timer);
        },
        complete: () => sink.complete(),
      },
    );
  }

  start();
  return () => stop();
};

export const apollo = new ApolloClient({
  link: ApolloLink.split(
    ({ operationType }) => operationType === 'subscription',
    new GraphQLWsLink({ ...socket, subscribe }),
    new ErrorLink(() => void reloadIfUserChanged()).concat(new HttpLink({ uri: ENDPOINT })),
  ),
  cache: new InMemoryCache({
    typePolicies: { Query: { fields: { search: relayStylePagination(['query']) } } },
  }),
});
