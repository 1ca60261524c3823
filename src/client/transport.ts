import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
import { AuditError, quote, type ErrorCode } from '../errors.js';
import { backOff } from './backoff.js';
import type { Credential } from './credential.js';
import { errorOf, hasCode, isTransient, unreachable, type GraphqlError } from './failure.js';

/** An operation as text. One from graphql-codegen's `documentMode: 'string'` brings its types along. */
export type Document<Result, Variables> =
  string | (DocumentTypeDecoration<Result, Variables> & Pick<string, 'length'>);

export interface RequestOptions {
  readonly signal?: AbortSignal;
  /** How often to try again after `UNAVAILABLE` or a network fault. */
  readonly retries?: number;
}

/** Runs a query or mutation. A mutation is tried again only if `retries` is given here. */
export type Request = <Result = unknown, Variables = Record<string, unknown>>(
  document: Document<Result, Variables>,
  variables?: NoInfer<Variables>,
  options?: RequestOptions,
) => Promise<Result>;

export interface TransportOptions {
  readonly endpoint: URL;
  readonly credential: Credential;
  readonly retries: number;
  readonly timeoutMs: number;
}

interface Answer {
  readonly data?: unknown;
  readonly errors?: readonly GraphqlError[];
}

const CODE_OF_STATUS: Readonly<Record<number, ErrorCode>> = {
  401: 'UNAUTHENTICATED',
  403: 'FORBIDDEN',
  408: 'UNAVAILABLE',
  413: 'LIMIT_EXCEEDED',
  429: 'UNAVAILABLE',
};

export function createRequest({ endpoint, credential, retries, timeoutMs }: TransportOptions): Request {
  async function post(body: string, authorization: string, signal?: AbortSignal): Promise<unknown> {
    signal?.throwIfAborted();
    // Not AbortSignal.any, which in Node 20 keeps memory for as long as the caller's signal lives.
    const attempt = new AbortController();
    const abort = (): void => attempt.abort();
    const timer = setTimeout(() => attempt.abort(new Error(`no answer in ${timeoutMs} ms`)), timeoutMs);
    signal?.addEventListener('abort', abort);
    let status: number, text: string;
    try {
      const headers = { authorization, accept: 'application/json', 'content-type': 'application/json' };
      const response = await fetch(endpoint, { method: 'POST', headers, body, signal: attempt.signal });
      status = response.status;
      text = await response.text();
    } catch (cause) {
      signal?.throwIfAborted();
      throw unreachable(endpoint, cause);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
    const answer = parseAnswer(text);
    if (Array.isArray(answer?.errors) && answer.errors.length > 0) throw errorOf(answer.errors);
    if (answer?.data) return answer.data;
    const code = CODE_OF_STATUS[status] ?? (status >= 500 ? 'UNAVAILABLE' : 'NOT_FOUND');
    throw new AuditError(code, `${endpoint.href} answered with HTTP ${status} and no GraphQL result.`);
  }

  return async <Result, Variables>(
    document: Document<Result, Variables>,
    variables?: Variables,
    options: RequestOptions = {},
  ) => {
    const query = String(document);
    const body = JSON.stringify({ query, variables });
    const allowed = options.retries ?? (/\bmutation\b/.test(query) ? 0 : retries);
    let mayRenew = credential.renewable;
    for (let failures = 0; ;) {
      const authorization = await credential.authorization();
      try {
        return (await post(body, authorization, options.signal)) as Result;
      } catch (error) {
        if (hasCode(error, 'UNAUTHENTICATED')) {
          credential.refused(authorization);
          if (!mayRenew) throw error;
          mayRenew = false;
        } else if (isTransient(error) && failures < allowed) {
          await backOff(failures++, error, options.signal);
        } else {
          throw error;
        }
      }
    }
  };
}

/** Takes the server's base URL, with any path prefix, or the URL of its `/graphql`. */
export function endpointOf(url: string | URL): URL {
  const base = globalThis.location?.href;
  const endpoint = URL.canParse(url, base) ? new URL(url, base) : undefined;
  if (endpoint?.username || endpoint?.password) {
    throw new AuditError('BAD_USER_INPUT', 'The URL must hold no user or password. Give a token instead.');
  }
  if (!endpoint || !/^https?:$/.test(endpoint.protocol)) {
    const message = `${quote(String(url))} is not an HTTP URL. It should look like http://127.0.0.1:4000.`;
    throw new AuditError('BAD_USER_INPUT', message);
  }
  endpoint.pathname = endpoint.pathname.replace(/(\/graphql)?\/*$/, '/graphql');
  endpoint.hash = '';
  return endpoint;
}

function parseAnswer(text: string): Answer | null {
  try {
    return JSON.parse(text) as Answer | null;
  } catch {
    return null;
  }
}
