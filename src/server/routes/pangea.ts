import type { Logger } from 'pino';
import type { Audit } from '../../audit/index.js';
import { AuditError, quote } from '../../errors.js';
import type { Reply } from '../../pangea/call.js';
import { failureOf } from '../../pangea/errors.js';
import { requestIdFor } from '../../pangea/ids.js';
import { createDialect, type Operation } from '../../pangea/index.js';
import { instantOf } from '../../query/time.js';
import { PermanentFault } from '../../store/db/errors.js';
import type { Access } from '../http/access.js';
import { downloadResponse } from '../http/download.js';
import { type Exchange, jsonResponse, type Route } from '../http/exchange.js';
import { parseJson } from '../http/json-bounds.js';
import { headersOf, statusOf } from '../http/status.js';

/** An SDK can read no answer but the protocol's, so the routes that we lack are refused in it too. */
const PROTOCOL_PATH = /^\/(?:v\d+(?:beta)?|request)\//;

/** Carries the REST dialect over HTTP. */
export function createPangeaRoute(audit: Audit, access: Access, logger: Logger): Route {
  const operationAt = createDialect(audit);

  async function call(exchange: Exchange, operation: Operation, id: string): Promise<Reply> {
    const admitted = await access.admit(exchange);
    const caller = admitted.caller();
    const json = await admitted.readBody();
    const body = json.length === 0 ? {} : parseJson(json, 'The request body');
    admitted.hold({ searches: operation.searches });
    const userAgent = exchange.request.headers.get('user-agent') ?? '';
    return operation.answer({
      caller,
      id,
      body,
      userAgent,
      origin: baseUrlOf(exchange),
      signal: exchange.signal,
    });
  }

  return async (exchange) => {
    const { path, request, signal } = exchange;
    if (!PROTOCOL_PATH.test(path)) return undefined;
    const requestId = requestIdFor(request.headers.get('x-pangea-retried-request-ids') ?? undefined);
    const requestTime = instantOf(Date.now());

    function respond(httpStatus: number, reply: Reply, headers: Record<string, string> = {}): Response {
      const { id = requestId, status = 'Success', summary, result } = reply;
      const times = { request_time: requestTime, response_time: instantOf(Date.now()) };
      const body = { request_id: id, ...times, status, summary, result };
      return jsonResponse(httpStatus, body, { 'x-request-id': id, ...headers });
    }

    try {
      const operation = operationAt(path);
      if (!operation) throw new AuditError('NOT_FOUND', `This server has no route ${quote(path)}.`);
      if (operation.method !== request.method) {
        const refusal = new AuditError('BAD_USER_INPUT', `Send this request with ${operation.method}.`);
        return respond(405, failureOf(refusal), { allow: operation.method });
      }
      if ('redeem' in operation) {
        const link = await access.admitLink(exchange, operation.redeem);
        return await downloadResponse(exchange, await link.open(signal), logger);
      }
      const reply = await call(exchange, operation, requestId);
      return respond(reply.status === 'Accepted' ? 202 : 200, reply);
    } catch (error) {
      if (error instanceof AuditError) return respond(statusOf(error), failureOf(error), headersOf(error));
      if (error !== signal.reason && !(error instanceof PermanentFault))
        logger.error({ err: error }, 'A REST request failed');
      return respond(500, failureOf(error));
    }
  };
}

/** These headers are the client's to choose. That is safe, because only that client is told the result. */
function baseUrlOf({ request: { headers, url }, basePath }: Exchange): string {
  const first = (name: string): string | undefined => headers.get(name)?.split(',')[0]!.trim();
  const scheme = first('x-forwarded-proto') === 'https' || url.startsWith('https:') ? 'https' : 'http';
  return `${scheme}://${first('x-forwarded-host') ?? headers.get('host') ?? new URL(url).host}${basePath}`;
}
