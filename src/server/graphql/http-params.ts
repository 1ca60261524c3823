import type { IncomingMessage } from 'node:http';
import { AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { readBody } from '../http/body.js';
import { malformed, parseJson } from '../http/json-bounds.js';

const JSON_TYPE = /^application\/json\s*(;|$)/i;

/** Reads a request's GraphQL parameters in place of yoga's parsers, which have no bound on what JSON unfolds to. */
export async function readParams(req: IncomingMessage, reserve: (bytes: number) => void): Promise<object> {
  if (req.method === 'GET') return paramsOfUrl(new URLSearchParams(req.url?.replace(/^[^?]*/, '')));
  if (!JSON_TYPE.test(req.headers['content-type'] ?? '')) {
    const message = 'Send the request as JSON, with the header "Content-Type: application/json".';
    throw new AuditError('BAD_USER_INPUT', message, { reason: 'NOT_JSON' });
  }
  const params = parseJson(await readBody(req, LIMITS.bodyBytes, reserve), 'The request body');
  if (typeof params !== 'object' || params === null || Array.isArray(params)) {
    throw malformed('The request body must be one JSON object, such as {"query": "{ viewer { subject } }"}.');
  }
  // Yoga checks the types of the other parameters.
  if ('operationName' in params && typeof (params.operationName ?? '') !== 'string') {
    throw malformed('The parameter "operationName" must be a string.');
  }
  return params;
}

function paramsOfUrl(search: URLSearchParams): object {
  const json = (name: string) => {
    const text = search.get(name);
    return text ? parseJson(Buffer.from(text), `The parameter "${name}"`) : undefined;
  };
  return {
    query: search.get('query'),
    operationName: search.get('operationName'),
    variables: json('variables'),
    extensions: json('extensions'),
  };
}
