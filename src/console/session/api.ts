import { QueryClient } from '@tanstack/react-query';
import { createContext, use } from 'react';
import { type Client, createClient } from '../../client/index.js';
import type { Scope, SessionQuery } from '../generated/graphql.js';

export type Viewer = SessionQuery['viewer'];

/** The server as one caller sees it. The cache is the caller's own, so the next one is shown none of it. */
export interface Api {
  readonly key: number;
  readonly viewer: Viewer;
  /** The app that the gateway is mounted in knows the caller, and it is there that they sign out. */
  readonly byCookie: boolean;
  readonly client: Client;
  readonly cache: QueryClient;
  /** Takes another token of the same caller. Requests that were refused go on with it. */
  readonly renew: (token: string) => void;
}

export const SERVER_URL = new URL('.', document.baseURI);

export const ApiContext = createContext<Api | null>(null);

export function useApi(): Api {
  return use(ApiContext)!;
}

export function may({ scopes }: Viewer, scope: Scope): boolean {
  return scopes.includes(scope) || scopes.includes('ADMIN');
}

export function seesAll({ restriction }: Viewer): boolean {
  return Object.keys(restriction).length === 0;
}

let made = 0;

export function createApi(first: string | undefined, viewer: Viewer, onRefused: () => void): Api {
  let newest = first;
  let inUse: string | undefined;
  let resume: (() => void) | undefined;

  /** The client asks a second time only when the server has refused its token. */
  async function token(): Promise<string | undefined> {
    if (inUse === newest) {
      await new Promise<void>((resolve) => {
        resume = resolve;
        onRefused();
      });
    }
    return (inUse = newest);
  }

  const cache = new QueryClient({
    defaultOptions: {
      // Results change only when the reader asks. A server on loopback answers while the browser is offline.
      queries: {
        retry: false,
        staleTime: Infinity,
        gcTime: 0,
        structuralSharing: false,
        networkMode: 'always',
      },
      mutations: { networkMode: 'always', gcTime: 0 },
    },
  });
  return {
    key: made++,
    viewer,
    byCookie: first === undefined,
    client: createClient({ url: SERVER_URL, token: first && token, retries: 2 }),
    cache,
    renew(next) {
      newest = next;
      resume?.();
    },
  };
}
