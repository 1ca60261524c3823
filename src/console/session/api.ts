import { QueryClient } from '@tanstack/react-query';
import { createContext, use } from 'react';
import { type Client, createClient } from '../../client/index.js';
import type { Scope } from '../generated/graphql.js';
import { browserStorage, type Storage } from '../storage.js';
import { callerIdOf, type HeldRequests, heldTo, type Viewer } from './caller.js';

export type { Viewer };

/** The server as one caller sees it. The cache is the caller's own, so the next one is shown none of it. */
export interface Api {
  readonly key: number;
  readonly viewer: Viewer;
  readonly callerId: string;
  /** The app that the gateway is mounted in knows the caller, and it is there that they sign out. */
  readonly byCookie: boolean;
  readonly client: Client;
  readonly confirm: HeldRequests['confirm'];
  readonly cache: QueryClient;
  /** The caller's own part of the browser's storage. */
  readonly storage: Storage;
  /** Aborts when the caller signs out, or another takes over. */
  readonly ended: AbortSignal;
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

interface ApiOptions {
  readonly token: string | undefined;
  readonly viewer: Viewer;
  readonly ended: AbortSignal;
  /** The server has refused the token. Requests wait for `renew`. */
  readonly onRefused: () => void;
  /** The server now takes the page for another caller, or for nobody. */
  readonly onChange: (token: string | undefined, viewer?: Viewer) => void;
}

export function createApi({ token: first, viewer, ended, onRefused, onChange }: ApiOptions): Api {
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
  const callerId = callerIdOf(viewer);
  const client = createClient({ url: SERVER_URL, token: first && token, retries: 2 });
  const { request, confirm } = heldTo(callerId, client.request, (other) => onChange(newest, other));
  return {
    key: made++,
    viewer,
    callerId,
    byCookie: first === undefined,
    client: { ...client, request },
    confirm,
    cache,
    storage: {
      get: (key) => browserStorage.get(`${callerId}.${key}`),
      set: (key, value) => browserStorage.set(`${callerId}.${key}`, value),
    },
    ended,
    renew(next) {
      newest = next;
      resume?.();
    },
  };
}
