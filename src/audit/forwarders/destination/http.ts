import http, { type ClientRequest, type IncomingHttpHeaders, type RequestOptions } from 'node:http';
import https from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { AuditError } from '../../../errors.js';
import type { Guard } from './guard.js';

export interface Post {
  /** Left out: POST. */
  readonly method?: 'PUT' | undefined;
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer;
  readonly signal: AbortSignal;
}

export interface Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Only the start of a body that was too long, too slow or cut off. */
  readonly text: string;
}

/** A request that got no reply. Its message is for the tenant, so it names no address. */
export class NoReply extends Error {
  override readonly name = 'NoReply';

  constructor(
    message: string,
    readonly timedOut = false,
  ) {
    super(message);
  }
}

/** Connects only to addresses that the guard has just checked, and follows no redirect. */
export interface HttpClient {
  /** Rejects with `NoReply`. */
  post(request: Post): Promise<Reply>;
  close(): void;
}

const MAX_REPLY_BYTES = 16 * 1024;
const POOL = { keepAlive: true, maxFreeSockets: 1024, timeout: 30_000 };

export function createHttpClient(guard: Guard, timeoutMs: number): HttpClient {
  const agents = { plain: new http.Agent(POOL), secure: new https.Agent(POOL) };

  function lookupFor(url: URL): LookupFunction {
    return (_host, { all }, done) =>
      void guard(url).then(
        (addresses) => {
          const found = addresses.map((address) => ({ address, family: isIP(address) }));
          if (all) done(null, found);
          else done(null, found[0]!.address, found[0]!.family);
        },
        (error: Error) => done(error, []),
      );
  }

  function open({ method, url, headers, body, signal }: Post): ClientRequest {
    const options: RequestOptions = {
      method: method ?? 'POST',
      headers: { 'content-type': 'application/json', 'user-agent': 'auditql', ...headers },
      lookup: lookupFor(url),
      signal,
    };
    const request =
      url.protocol === 'https:'
        ? https.request(url, { ...options, agent: agents.secure })
        : http.request(url, { ...options, agent: agents.plain });
    return request.end(body);
  }

  async function post(post: Post): Promise<Reply> {
    const deadline = performance.now() + timeoutMs;
    // Node does not call `lookup` for an IP address.
    const { hostname } = post.url;
    if (isIP(hostname) || hostname.startsWith('[')) await guard(post.url);
    for (let isFirst = true; ; isFirst = false) {
      const request = open(post);
      try {
        return await replyTo(request, deadline - performance.now());
      } catch (error) {
        // The receiver may have closed an idle connection just as it was taken up again.
        const wasStale = request.reusedSocket && codeOf(error) === 'ECONNRESET';
        if (!wasStale || !isFirst) throw error;
      }
    }
  }

  return {
    post: (request) => post(request).catch((error: unknown) => Promise.reject(explain(error))),
    close: () => Object.values(agents).forEach((agent) => agent.destroy()),
  };
}

function replyTo(request: ClientRequest, timeoutMs: number): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const late = (): void => void request.destroy(new NoReply('The receiver did not answer in time.', true));
    const timer = setTimeout(late, timeoutMs);
    let answered = false;
    request.on('error', (error) => answered || reject(error));
    request.on('close', () => {
      clearTimeout(timer);
      if (!answered) reject(new NoReply('The receiver closed the connection without an answer.'));
    });
    request.on('response', (response) => {
      answered = true;
      let bytes = Buffer.alloc(0);
      response.on('data', (chunk: Buffer) => {
        bytes = Buffer.concat([bytes, chunk], Math.min(bytes.length + chunk.length, MAX_REPLY_BYTES));
        if (bytes.length === MAX_REPLY_BYTES) request.destroy();
      });
      response.on('error', () => undefined);
      response.on('close', () => {
        // A receiver that answers early may never read the rest, which would stay in memory.
        if (!request.writableFinished) request.destroy();
        resolve({ status: response.statusCode!, headers: response.headers, text: bytes.toString() });
      });
    });
  });
}

/** Node's own messages name addresses, so only the code is passed on. */
function explain(error: unknown): NoReply {
  if (error instanceof NoReply) return error;
  if (error instanceof AuditError) return new NoReply(error.message);
  const code = codeOf(error);
  const what = /CERT|SIGN|ISSUER/.test(code)
    ? "The receiver's certificate is not trusted"
    : 'The connection failed';
  return new NoReply(`${what} (${code}).`);
}

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? 'no code';
}
