import type { Logger } from 'pino';
import type { Audit } from '../../audit/index.js';
import { AuditError, quote } from '../../errors.js';
import type { Reply } from '../../pangea/call.js';
import { failureOf } from '../../pangea/errors.js';
import { requestIdFor } from '../../pangea/ids.js';
import { createDialect, type Operation } from '../../pangea/index.js';
import { instantOf } from '../../query/time.js';
import { PermanentFault } from '../../store/db/errors.js';
import type { Access, Admitted } from '../http/access.js';
import { downloadResponse } from '../http/download.js';
import { type Exchange, JSON_HEADERS, jsonResponse, type Route } from '../http/exchange.js';
import { LARGE_RESULT_BYTES, largeJsonResponse } from '../http/large-json.js';
import { headersOf, statusOf } from '../http/status.js';

/** An SDK can read no answer but the protocol's, so the routes that we lack are refused in it too. */
const PROTOCOL_PATH = /^\/(?:v\d+(?:beta)?|request)\//;

/** Carries the REST dialect over HTTP. */
export function createPangeaRoute(audit: Audit, access: Access, logger: Logger): Route {
  const operationAt = createDialect(audit);

  async function call(
    exchange: Exchange,
    admitted: Admitted,
    operation: Operation,
    id: string,
  ): Promise<Reply> {
    const caller = admitted.caller();
    const body = await admitted.readJson(true);
    admitted.hold({ searches: operation.searches });
    const userAgent = exchange.request.headers.get('user-agent') ?? '';
    return operation.answer({
      caller,
      id,
      body: body === undefined ? {} : body,
      allowance: { bytes: 0, memory: admitted.share.result },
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
    let admitted: Admitted | undefined;

    function respond(httpStatus: number, reply: Reply, headers: Record<string, string> = {}): Response {
      const { id = requestId, status = 'Success', summary, result } = reply;
      const times = { request_time: requestTime, response_time: instantOf(Date.now()) };
      const body = { request_id: id, ...times, status, summary, result };
      const share = admitted?.share;
      if (share && httpStatus === 200 && share.body.bytes() + share.result.bytes() > LARGE_RESULT_BYTES)
        return largeJsonResponse(exchange, share.work, body, { ...JSON_HEADERS, 'x-request-id': id });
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
      admitted = await access.admit(exchange);
      const reply = await call(exchange, admitted, operation, requestId);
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
