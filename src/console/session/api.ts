import { MutationCache, QueryCache, QueryClient } from '@tanstack/react-query';
import { createContext, use } from 'react';
import { hasCode } from '../../client/failure.js';
import { type Client, createClient } from '../../client/index.js';
import type { SessionQuery } from '../generated/graphql.js';
import { refuse } from './credential.js';

export type Viewer = SessionQuery['viewer'];

/** The server as one credential sees it. */
export interface Api {
  readonly token: string;
  readonly client: Client;
  readonly cache: QueryClient;
  /** Signs out if the error says that the credential is no longer good. */
  readonly noteError: (error: unknown) => void;
}

export const SERVER_URL = new URL('.', document.baseURI);

export const ApiContext = createContext<Api | null>(null);

export function useApi(): Api {
  return use(ApiContext)!;
}

export function createApi(token: string): Api {
  function noteError(error: unknown): void {
    if (hasCode(error, 'UNAUTHENTICATED')) refuse(token, error.message);
  }
  const cache = new QueryClient({
    queryCache: new QueryCache({ onError: noteError }),
    mutationCache: new MutationCache({ onError: noteError }),
    defaultOptions: {
      // Results change only when the reader asks. A server on loopback answers while the browser is offline.
      queries: {
        retry: false,
        staleTime: Infinity,
        gcTime: 0,
        structuralSharing: false,
        networkMode: 'always',
      },
      mutations: { networkMode: 'always' },
    },
  });
  return { token, client: createClient({ url: SERVER_URL, token, retries: 2 }), cache, noteError };
}
