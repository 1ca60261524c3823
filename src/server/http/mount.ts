import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import type { ReadableStream as WebStream } from 'node:stream/web';
import { createServerAdapter } from '@whatwg-node/server';
import { AuditError } from '../../errors.js';
import type { Exchange } from './exchange.js';
import { locate, locateInNode } from './paths.js';

/** Never rejects. */
export type Answer = (exchange: Exchange) => Promise<Response>;

/** With `next`, as Express gives it, a request outside the base path is passed on. */
export type NodeHandler = (req: IncomingMessage, res: ServerResponse, next?: () => void) => void;
export type FetchHandler = (request: Request) => Promise<Response>;

export function nodeHandler(answer: Answer, basePath: string): NodeHandler {
  const adapter = createServerAdapter<{ req: IncomingMessage; res: ServerResponse }>(
    (request, { req, res }) => {
      const ending = createEnding();
      if (res.destroyed) ending.sent();
      else res.once('close', ending.sent);
      return answer({
        request,
        address: req.socket.remoteAddress ?? '',
        signal: res.destroyed ? AbortSignal.abort() : request.signal,
        node: { req, res },
        body: () => bodyOf(req),
        setHeader: (name, value) => res.setHeader(name, value),
        onEnd: ending.onEnd,
        cut: () => reset(res),
        ...locateInNode(req, basePath),
      }).finally(ending.answered);
    },
  );

  return (req, res, next) => {
    if (typeof next === 'function' && !locateInNode(req, basePath).isPrefixed) next();
    else void adapter.requestListener(req, res);
  };
}

export function fetchHandler(answer: Answer, basePath: string): FetchHandler {
  return async (request) => {
    const { pathname, search } = new URL(request.url);
    const headers = new Headers();
    const ending = createEnding();
    const leaving = new AbortController();
    const leave = (): void => leaving.abort();
    request.signal.addEventListener('abort', leave);
    if (request.signal.aborted) leave();

    const response = await answer({
      ...locate(pathname + search, basePath),
      request,
      address: '',
      signal: leaving.signal,
      body: () => (request.body ? Readable.fromWeb(request.body as WebStream) : Readable.from([])),
      setHeader: (name, value) => headers.set(name, value),
      onEnd: ending.onEnd,
      cut: leave,
    }).finally(ending.answered);

    // Routes use Yoga's quicker `Response`, and a runtime takes only its own.
    response.headers.forEach((value, name) => name !== 'set-cookie' && headers.set(name, value));
    for (const cookie of response.headers.getSetCookie()) headers.append('set-cookie', cookie);
    const body = request.method === 'HEAD' ? null : response.body;
    // A body of a known length is in memory already, and holds nothing while it waits to be read.
    if (!body || headers.has('content-length')) ending.sent();
    return new Response(body && webStreamOf(body, leaving, ending.sent), {
      status: response.status,
      headers,
    });
  };
}

function createEnding(): Pick<Exchange, 'onEnd'> & { answered(): void; sent(): void } {
  const listeners: (() => void)[] = [];
  let [isAnswered, isSent] = [false, false];
  function check(): void {
    if (isAnswered && isSent) for (const listener of listeners.splice(0)) listener();
  }
  return {
    onEnd: (listener) => (listeners.push(listener), check()),
    answered: () => ((isAnswered = true), check()),
    sent: () => ((isSent = true), check()),
  };
}

/** Reads no faster than it is read. Cancelling it counts as leaving, and leaving breaks it off. */
function webStreamOf(
  body: AsyncIterable<Uint8Array>,
  leaving: AbortController,
  onEnd: () => void,
): ReadableStream {
  const chunks = body[Symbol.asyncIterator]();
  return new ReadableStream({
    start(controller) {
      function breakOff(): void {
        controller.error(leaving.signal.reason);
        chunks.return?.().catch(() => undefined);
        onEnd();
      }
      if (leaving.signal.aborted) breakOff();
      else leaving.signal.addEventListener('abort', breakOff);
    },
    async pull(controller) {
      const next = await chunks.next().catch((error: unknown) => leaving.abort(error));
      if (!next || leaving.signal.aborted) return;
      if (!next.done) return controller.enqueue(Buffer.from(next.value));
      controller.close();
      onEnd();
    },
    cancel: () => leaving.abort(),
  });
}

/** An app's own body parser may have come first. */
function bodyOf(req: IncomingMessage & { body?: unknown }): Readable {
  if (!req.readableEnded) return req;
  const { body } = req;
  if (body === undefined) {
    const remedy = 'Mount the gateway before whatever parses request bodies.';
    throw new AuditError('BAD_USER_INPUT', `The app has already read this request's body. ${remedy}`);
  }
  const isRaw = typeof body === 'string' || Buffer.isBuffer(body);
  return Readable.from([Buffer.from(isRaw ? body : JSON.stringify(body))]);
}

/** A reset, because to an HTTP/1.0 proxy an orderly close looks like the end of the file. */
function reset(res: ServerResponse): void {
  try {
    res.socket?.resetAndDestroy();
  } catch {
    // Only plain TCP can be reset.
    res.destroy();
  }
}
