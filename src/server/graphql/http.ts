import type { IncomingMessage, ServerResponse } from 'node:http';
import { GraphQLError, type ExecutionResult } from 'graphql';
import { createYoga, type Plugin } from 'graphql-yoga';
import { shuttingDown, AuditError } from '../../errors.js';
import { headersOf, statusOf } from '../http/status.js';
import type { Feed } from './feed.js';
import { readParams } from './http-params.js';
import type { Identity, Job, Params } from './runner.js';
import { ANONYMOUS_BYTES, identify, outcomeOf, type TransportOptions } from './transport.js';

const ACCEPTS_EVENTS = /text\/event-stream|\*\/\*/;

/** One request and its response. */
interface Exchange {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  readonly startedAt: number;
  readonly releases: (() => void)[];
  identity?: Identity;
  job?: Job;
}

interface ServerContext {
  readonly exchange: Exchange;
}

export interface HttpTransport {
  handle(req: IncomingMessage, res: ServerResponse): void;
  /** Tells each event stream to connect again. */
  close(): void;
}

/** graphql-yoga speaks GraphQL over HTTP and server-sent events. The runner does the rest. */
export function createHttpTransport(options: TransportOptions): HttpTransport {
  const { auth, admission, runner, present, onOperation } = options;
  const feeds = new Set<Feed>();

  async function receive(exchange: Exchange): Promise<object> {
    const { req, releases } = exchange;
    const identity = (exchange.identity = await identify(auth, req.headers.authorization));
    const sender = identity.caller ?? req.socket.remoteAddress ?? '';
    admission.admit(sender);
    let size = 0;
    return readParams(req, (bytes) => {
      if (!identity.caller && (size += bytes) > ANONYMOUS_BYTES) throw identity.refusal;
      releases.push(admission.hold(sender, { bytes }));
    });
  }

  async function respond(exchange: Exchange, params: Params, headers: Headers) {
    const { req, res } = exchange;
    const job = (exchange.job = runner.prepare(params, exchange.identity!));
    if (job.operation.type === 'subscription') return stream(exchange, job, headers);
    if (job.operation.type === 'mutation' && req.method === 'GET') {
      throw new AuditError('BAD_USER_INPUT', 'Send a mutation with POST.', { reason: 'NOT_POST' });
    }
    const abort = new AbortController();
    const leave = () => abort.abort();
    if (res.destroyed) leave();
    res.on('close', leave);
    const result = await runner.execute(job, abort.signal);
    res.off('close', leave);
    if (!result.errors) return result;
    // A failed field does not wait for its siblings, whose searches may still be running.
    leave();
    return verbatim(result);
  }

  async function stream(exchange: Exchange, job: Job, headers: Headers) {
    const { req, res } = exchange;
    if (!ACCEPTS_EVENTS.test(req.headers.accept ?? '*/*')) {
      const message = 'A subscription needs a WebSocket, or the header "Accept: text/event-stream".';
      throw new AuditError('BAD_USER_INPUT', message);
    }
    headers.set('accept', 'text/event-stream');
    res.setHeader('x-accel-buffering', 'no');
    const { feed, opened } = runner.subscribe(job, () => {
      feeds.delete(feed);
      releases.forEach((release) => release());
    });
    // The request's variables live as long as the subscription.
    const releases = exchange.releases.splice(0);
    feeds.add(feed);
    if (res.destroyed) void feed.return();
    res.on('close', () => void feed.return());
    await opened;
    return endingInErrors(feed);
  }

  /** An event stream has no message for errors, so they go out as its last result. */
  function endingInErrors(feed: Feed): Feed {
    const last = (error: unknown) => ({ value: verbatim({ errors: present(error, 'execution') }) });
    return { ...feed, next: () => feed.next().catch(last) };
  }

  function refuse(thrown: unknown): ExecutionResult {
    const errors = present(thrown, 'request');
    // The specification answers 200 to a bad document when the client accepts only application/json.
    const http =
      thrown instanceof AuditError && (thrown.details.reason || statusOf(thrown) !== 400)
        ? { status: statusOf(thrown), headers: headersOf(thrown) }
        : errors[0]?.extensions.code === 'INTERNAL_SERVER_ERROR'
          ? { status: 500 }
          : { status: 400, spec: true };
    const result = verbatim({ errors });
    for (const error of errors) error.extensions.http = http;
    return result;
  }

  /** For what is thrown outside `respond`: while the request is read, or by yoga's checks of its form. */
  function maskError(thrown: unknown): Error {
    const error = refuse(thrown).errors![0]!;
    if (thrown instanceof GraphQLError) error.extensions.http = thrown.extensions.http;
    return error;
  }

  const plugin: Plugin<object, ServerContext> = {
    onRequestParse: ({ serverContext, setRequestParser }) =>
      setRequestParser(() => receive(serverContext.exchange)),
    onParams: ({ setParamsHandler }) =>
      setParamsHandler(({ context, params, request }) =>
        respond(context.exchange, params as Params, request.headers).catch(refuse),
      ),
    onResultProcess({ serverContext: { exchange }, result }) {
      for (const release of exchange.releases) release();
      const errors = 'errors' in result ? result.errors : undefined;
      onOperation?.(outcomeOf('http', exchange.job?.operation, exchange.startedAt, errors));
    },
  };

  const yoga = createYoga<ServerContext>({
    plugins: [plugin],
    maskedErrors: { maskError },
    logging: false,
    cors: false,
    graphiql: false,
    landingPage: false,
    multipart: false,
    maxRequestBodySize: false,
    parserAndValidationCache: false,
  });

  return {
    handle(req, res) {
      res.setHeader('cache-control', 'no-store');
      void yoga(req, res, { exchange: { req, res, startedAt: performance.now(), releases: [] } });
    },
    close() {
      for (const feed of feeds) feed.fail(shuttingDown());
    },
  };
}

/** Left to itself, yoga rebuilds each error and loses its locations. */
function verbatim(result: ExecutionResult): ExecutionResult & { stringify(): string } {
  const json = JSON.stringify(result);
  return { ...result, stringify: () => json };
}
