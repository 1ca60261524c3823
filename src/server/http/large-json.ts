import { PassThrough, pipeline } from 'node:stream';
import { Response } from '@whatwg-node/fetch';
import type { Work } from '../../fairness/work.js';
import type { Exchange } from './exchange.js';

/** A smaller result is written in one step. */
export const LARGE_RESULT_BYTES = 2 * 1024 * 1024;
const CHUNK_LENGTH = 128 * 1024;

/** A response whose JSON is written a piece at a time, in its tenant's turns, and no faster than it is read. */
export function largeJsonResponse(
  exchange: Exchange,
  work: Work,
  value: unknown,
  headers: Record<string, string>,
): Response {
  async function* chunks(): AsyncGenerator<string> {
    let chunk = '';
    for (const piece of piecesOf(value)) {
      if ((chunk += piece).length < CHUNK_LENGTH) continue;
      yield chunk;
      chunk = '';
      await work.giveWay();
    }
    yield chunk;
  }
  const body = new PassThrough();
  pipeline(chunks, body, () => undefined);
  exchange.onEnd(() => body.destroy());
  return new Response(body as unknown as ReadableStream, { headers });
}

function* piecesOf(value: unknown): Generator<string> {
  if (typeof value !== 'object' || value === null || 'toJSON' in value)
    return yield JSON.stringify(value) ?? 'null';
  const isList = Array.isArray(value);
  let before = '';
  yield isList ? '[' : '{';
  for (const [key, member] of Object.entries(value)) {
    if (member === undefined && !isList) continue;
    yield isList ? before : `${before}${JSON.stringify(key)}:`;
    yield* piecesOf(member);
    before = ',';
  }
  yield isList ? ']' : '}';
}
