import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
import { AuditError, type ErrorCode } from '../errors.js';
import { backOff } from './backoff.js';
import type { Credential } from './credential.js';
import { errorOf, hasCode, isTransient, unreachable, type GraphqlError } from './failure.js';
import { checkRestrictionsIn } from './restrictions.js';

export { endpointOf } from './endpoint.js';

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

export type Fetch = (url: URL, init: RequestInit) => Promise<Response>;

export interface TransportOptions {
  readonly endpoint: () => URL;
  readonly fetch: Fetch | undefined;
  readonly credential: Credential;
  readonly retries: number;
  readonly timeoutMs: number;
}

interface Sending {
  readonly body: string;
  readonly accept: string;
  readonly authorization: string | undefined;
  readonly signal: AbortSignal;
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

export function createRequest(transport: TransportOptions): Request {
  const { credential, retries, timeoutMs } = transport;

  async function post(
    body: string,
    authorization: string | undefined,
    signal?: AbortSignal,
  ): Promise<unknown> {
    signal?.throwIfAborted();
    const endpoint = transport.endpoint();
    // Not AbortSignal.any, which in Node 20 keeps memory for as long as the caller's signal lives.
    const attempt = new AbortController();
    const abort = (): void => attempt.abort();
    const timer = setTimeout(() => attempt.abort(new Error(`no answer in ${timeoutMs} ms`)), timeoutMs);
    signal?.addEventListener('abort', abort);
    let status: number, text: string;
    try {
      const response = await send(transport, {
        body,
        accept: 'application/json',
        authorization,
        signal: attempt.signal,
      });
      status = response.status;
      text = await response.text();
    } catch (cause) {
      signal?.throwIfAborted();
      throw unreachable(endpoint, cause);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
    return dataOf(endpoint, status, text, 'NOT_FOUND');
  }

  return async <Result, Variables>(
    document: Document<Result, Variables>,
    variables?: Variables,
    options: RequestOptions = {},
  ) => {
    const query = String(document);
    checkRestrictionsIn(query, variables);
    const body = JSON.stringify({ query, variables });
    const isMutation = /\bmutation\b/.test(query);
    const allowed = options.retries ?? (isMutation ? 0 : retries);
    // The next user must not be shown what the last one asked for. A change that is under way may finish.
    const checkUser = (): void => (isMutation ? undefined : credential.signedOut.throwIfAborted());
    let mayRenew = credential.renewable;
    for (let failures = 0; ;) {
      const authorization = await credential.authorization();
      checkUser();
      try {
        const data = await post(body, authorization, options.signal);
        checkUser();
        return data as Result;
      } catch (error) {
        checkUser();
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

export function send(
  { endpoint, fetch = globalThis.fetch }: Pick<TransportOptions, 'endpoint' | 'fetch'>,
  { body, accept, authorization, signal }: Sending,
): Promise<Response> {
  const headers = { accept, 'content-type': 'application/json', ...(authorization && { authorization }) };
  return fetch(endpoint(), { method: 'POST', headers, body, signal });
}

/** Gives the data of an HTTP answer, or throws its error. `otherwise` is for a status that says nothing. */
export function dataOf(endpoint: URL, status: number, text: string, otherwise: ErrorCode): unknown {
  const answer = parseAnswer(text);
  if (Array.isArray(answer?.errors) && answer.errors.length > 0) throw errorOf(answer.errors);
  if (answer?.data) return answer.data;
  const code = CODE_OF_STATUS[status] ?? (status >= 500 ? 'UNAVAILABLE' : otherwise);
  throw new AuditError(code, `${endpoint.href} answered with HTTP ${status} and no GraphQL result.`);
}

function parseAnswer(text: string): Answer | null {
  try {
    return JSON.parse(text) as Answer | null;
  } catch {
    return null;
  }
}
