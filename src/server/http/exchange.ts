import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { Response } from '@whatwg-node/fetch';

/** Someone who has connected, over HTTP or a WebSocket. */
export interface Peer {
  readonly request: Request;
  /** Stands for a peer who has no credential. A Fetch runtime tells none, so there it is empty. */
  readonly address: string;
}

/** One request and its response, whether Node's server or a Fetch runtime carries them. */
export interface Exchange extends Peer {
  /** Below the base path, with no trailing slash: `/graphql`, or `/` for the console. */
  readonly path: string;
  /** What follows the path, with its `?`. */
  readonly search: string;
  /** Where clients find the gateway, such as `/audit`. Empty at the root, and when it is not known. */
  readonly basePath: string;
  /** Fires when the client has left. */
  readonly signal: AbortSignal;
  /** For plugins that expect them. A Fetch runtime has neither. */
  readonly node?: { readonly req: IncomingMessage; readonly res: ServerResponse };
  body(): Readable;
  /** Sets a header of whatever response is given. */
  setHeader(name: string, value: string): void;
  /** `listener` is called when the route has answered, and its response has been sent or abandoned. */
  onEnd(listener: () => void): void;
  /** Breaks the response off, so that the client cannot take what it has for the whole. */
  cut(): void;
}

/** Gives undefined for a request that is another route's. */
export type Route = (exchange: Exchange) => Response | undefined | Promise<Response | undefined>;

export function textResponse(status: number, text: string, headers: Record<string, string> = {}): Response {
  return new Response(`${text.trimEnd()}\n`, {
    status,
    headers: { 'content-type': 'text/plain; charset=utf-8', 'cache-control': 'no-store', ...headers },
  });
}

export const JSON_HEADERS = {
  'content-type': 'application/json; charset=utf-8',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

export function jsonResponse(status: number, value: unknown, headers: Record<string, string> = {}): Response {
  return textResponse(status, JSON.stringify(value), { ...JSON_HEADERS, ...headers });
}

export function acceptsGzip({ headers }: Request): boolean {
  return /\bgzip\b(?!;\s*q=0(\.0*)?\s*(,|$))/.test(headers.get('accept-encoding') ?? '');
}
