import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Audit } from '../../audit/index.js';
import type { Auth } from '../../auth/index.js';
import { AuditError, quote } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import type { Reply } from '../../pangea/call.js';
import { failureOf } from '../../pangea/errors.js';
import { requestIdFor } from '../../pangea/ids.js';
import { createDialect, type DownloadOperation, type Operation } from '../../pangea/index.js';
import { instantOf } from '../../query/time.js';
import type { Admission } from '../http/admission.js';
import { readBody } from '../http/body.js';
import { sendDownload } from '../http/download.js';
import { headersOf, statusOf } from '../http/status.js';
import { parseJson } from '../http/json-bounds.js';
import { pathOf, type Route } from '../http/router.js';

interface PangeaOptions {
  readonly audit: Audit;
  readonly auth: Auth;
  readonly admission: Admission;
  readonly logger: Logger;
}

interface Exchange {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  readonly id: string;
  readonly startedAt: number;
  readonly signal: AbortSignal;
  readonly releases: (() => void)[];
}

/** An SDK can read no answer but the protocol's, so the routes that we lack are refused in it too. */
const PROTOCOL_PATH = /^\/(?:v\d+(?:beta)?|request)\//;

/** Carries the REST dialect over HTTP, with the credentials and limits of the GraphQL endpoint. */
export function createPangeaRoute({ audit, auth, admission, logger }: PangeaOptions): Route {
  const operationAt = createDialect(audit);

  async function dispatch(exchange: Exchange, path: string): Promise<void> {
    const operation = operationAt(path);
    if (!operation) throw new AuditError('NOT_FOUND', `This server has no route ${quote(path)}.`);
    if (operation.method !== exchange.req.method) {
      const refusal = failureOf(
        new AuditError('BAD_USER_INPUT', `Send this request with ${operation.method}.`),
      );
      return send(exchange, 405, refusal, { allow: operation.method });
    }
    return 'redeem' in operation ? download(exchange, operation) : answer(exchange, operation);
  }

  async function answer(exchange: Exchange, operation: Operation): Promise<void> {
    const { req, id, signal, releases } = exchange;
    const caller = await auth.authenticate(req.headers.authorization).catch((error: unknown) => {
      admission.admit(req.socket.remoteAddress ?? '');
      throw error;
    });
    admission.admit(caller);
    const json = await readBody(req, LIMITS.bodyBytes, (bytes) =>
      releases.push(admission.hold(caller, { bytes })),
    );
    const body = json.length === 0 ? {} : parseJson(json, 'The request body');
    releases.push(admission.hold(caller, { searches: operation.searches }));
    const userAgent = req.headers['user-agent'] ?? '';
    const reply = await operation.answer({ caller, id, body, userAgent, origin: originOf(req), signal });
    send(exchange, reply.status === 'Accepted' ? 202 : 200, reply);
  }

  async function download(
    { req, res, signal, releases }: Exchange,
    operation: DownloadOperation,
  ): Promise<void> {
    admission.admit(req.socket.remoteAddress ?? '');
    const link = await operation.redeem();
    releases.push(admission.admit(link.caller, { searches: 1 }));
    await sendDownload(res, await link.open(signal));
  }

  function fail(exchange: Exchange, error: unknown): void {
    const known = error instanceof AuditError;
    if (!known && error !== exchange.signal.reason) logger.error({ err: error }, 'A REST request failed');
    if (!exchange.res.headersSent) {
      send(exchange, known ? statusOf(error) : 500, failureOf(error), known ? headersOf(error) : {});
    } else if (known) logger.warn({ code: error.code }, 'A download was cut short');
  }

  return async (req, res) => {
    const path = pathOf(req);
    if (!PROTOCOL_PATH.test(path)) return false;
    const abort = new AbortController();
    const leave = (): void => abort.abort();
    const id = requestIdFor(req.headers['x-pangea-retried-request-ids']?.toString());
    const exchange: Exchange = { req, res, id, startedAt: Date.now(), signal: abort.signal, releases: [] };
    res.once('close', leave);
    try {
      await dispatch(exchange, path);
    } catch (error) {
      fail(exchange, error);
    } finally {
      res.off('close', leave);
      for (const release of exchange.releases) release();
    }
    return true;
  };
}

function send(
  exchange: Exchange,
  httpStatus: number,
  reply: Reply,
  headers: Record<string, string> = {},
): void {
  const { id = exchange.id, status = 'Success', summary, result } = reply;
  const times = { request_time: instantOf(exchange.startedAt), response_time: instantOf(Date.now()) };
  const json = JSON.stringify({ request_id: id, ...times, status, summary, result });
  exchange.res
    .writeHead(httpStatus, {
      'content-type': 'application/json; charset=utf-8',
      'content-length': Buffer.byteLength(json),
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      'x-request-id': id,
      ...headers,
    })
    .end(json);
}

/** These headers are the client's to choose. That is safe, because only that client is told the result. */
function originOf({ headers, socket }: IncomingMessage): string {
  const first = (name: string): string | undefined => headers[name]?.toString().split(',')[0]!.trim();
  const scheme = first('x-forwarded-proto') === 'https' ? 'https' : 'http';
  const host = first('x-forwarded-host') ?? headers.host ?? `localhost:${socket.localPort}`;
  return `${scheme}://${host}`;
}
