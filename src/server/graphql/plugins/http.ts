import type { GraphQLParams, Plugin } from 'graphql-yoga';
import { AuditError } from '../../../errors.js';
import type { Work } from '../../../fairness/work.js';
import { LIMITS } from '../../../limits.js';
import { newUsage } from '../../../schema/context.js';
import type { Access } from '../../http/access.js';
import type { Exchange } from '../../http/exchange.js';
import { malformed, parseJson } from '../../http/json-bounds.js';
import { LARGE_RESULT_BYTES, largeJsonResponse } from '../../http/large-json.js';
import type { Delivery, ServerContext } from '../context.js';
import { withoutStatus } from '../errors.js';

const JSON_TYPE = /^application\/json\s*(;|$)/i;
const GRAPHQL_TYPE = 'application/graphql-response+json';
const ACCEPTS_EVENTS = /text\/event-stream|\*\/\*/;
const ACCEPTS_PARTS = /text\/event-stream|multipart\/mixed/;

export interface HttpContext extends ServerContext {
  readonly exchange: Exchange;
}

export function httpContextOf(exchange: Exchange): HttpContext {
  const { headers, method } = exchange.request;
  const accepted = headers.get('accept') ?? '*/*';
  const delivery: Delivery = {
    transport: 'http',
    startedAt: performance.now(),
    signal: exchange.signal,
    incremental: ACCEPTS_PARTS.test(accepted),
    accept(type) {
      if (type === 'mutation' && method === 'GET') {
        throw new AuditError('BAD_USER_INPUT', 'Send a mutation with POST.', { reason: 'NOT_POST' });
      }
      if (type === 'subscription' && !ACCEPTS_EVENTS.test(accepted)) {
        throw new AuditError(
          'BAD_USER_INPUT',
          'A subscription needs a WebSocket, or the header "Accept: text/event-stream".',
        );
      }
    },
  };
  exchange.setHeader('cache-control', 'no-store');
  return { exchange, delivery, ...exchange.node };
}

/** Admits a request before its body is read, and reads it in place of Yoga's parsers, which bound no JSON. */
export function useHttpLimits(access: Access): Plugin<object, HttpContext> {
  async function receive({ exchange, delivery }: HttpContext): Promise<GraphQLParams | GraphQLParams[]> {
    const admitted = await access.admit(exchange);
    const { authentication, share } = admitted;
    Object.assign(delivery, { authentication, share, usage: newUsage(share.result) });
    if (exchange.request.method === 'GET')
      return paramsOfUrl(new URLSearchParams(exchange.search), share.work);
    if (!JSON_TYPE.test(exchange.request.headers.get('content-type') ?? '')) {
      const message = 'Send the request as JSON, with the header "Content-Type: application/json".';
      throw new AuditError('BAD_USER_INPUT', message, { reason: 'NOT_JSON' });
    }
    const body = await admitted.readJson();
    if (!Array.isArray(body) || body.length === 0) return checked(body);

    if (body.length > LIMITS.batchOperations) {
      const message = `A batch may hold ${LIMITS.batchOperations} operations, and this one has ${body.length}.`;
      throw new AuditError('LIMIT_EXCEEDED', message, { reason: 'TOO_LARGE' });
    }
    for (let i = 1; i < body.length; i++) admitted.countAnother();
    delivery.incremental = false;
    delivery.accept = refuseSubscription;
    return body.map(checked);
  }

  return {
    onRequestParse: ({ serverContext, setRequestParser }) => setRequestParser(() => receive(serverContext)),
    // Once it is admitted, a subscription's answer is an event stream, even if that holds only an error.
    onSubscribe: ({ context }) => ({
      onSubscribeResult: () => context.request.headers.set('accept', 'text/event-stream'),
    }),
    onResultProcess({ result, request, serverContext: { exchange, delivery }, setResultProcessor }) {
      if (Symbol.asyncIterator in result) return exchange.setHeader('x-accel-buffering', 'no');
      if ('data' in result) result.errors?.forEach(withoutStatus);
      const accepted = request.headers.get('accept') ?? '*/*';
      if ((delivery.usage?.resultBytes ?? 0) <= LARGE_RESULT_BYTES || !/json|\*\/\*/.test(accepted)) return;
      for (const each of [result].flat()) each.errors?.forEach(withoutStatus);
      const type = accepted.includes(GRAPHQL_TYPE) ? GRAPHQL_TYPE : 'application/json';
      const headers = { 'content-type': `${type}; charset=utf-8` };
      setResultProcessor(() => largeJsonResponse(exchange, delivery.share!.work, result, headers), type);
    },
  };
}

function refuseSubscription(type: string): void {
  if (type === 'subscription')
    throw new AuditError('BAD_USER_INPUT', 'A subscription cannot be part of a batch.');
}

/** Yoga checks the types of the other parameters. */
function checked(params: unknown): GraphQLParams {
  if (typeof params !== 'object' || params === null || Array.isArray(params)) {
    throw malformed(
      'The request body must be one JSON object, such as {"query": "{ viewer { subject } }"}, or a list of them.',
    );
  }
  if ('operationName' in params && typeof (params.operationName ?? '') !== 'string') {
    throw malformed('The parameter "operationName" must be a string.');
  }
  return params;
}

async function paramsOfUrl(search: URLSearchParams, work: Work): Promise<GraphQLParams> {
  const json = async (name: string): Promise<Record<string, unknown> | undefined> => {
    const text = search.get(name);
    return text
      ? ((await parseJson(Buffer.from(text), `The parameter "${name}"`, work)) as Record<string, unknown>)
      : undefined;
  };
  return {
    query: search.get('query') ?? undefined,
    operationName: search.get('operationName') ?? undefined,
    variables: await json('variables'),
    extensions: await json('extensions'),
  };
}
