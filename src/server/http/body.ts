import { AuditError } from '../../errors.js';
import type { Work } from '../../fairness/work.js';
import type { Exchange } from './exchange.js';

/**
 * Reads a body of at most `limit` bytes. `reserve` is told of its size before that much is kept, and may throw to
 * refuse it. The rest of a refused body is read and dropped: closing the connection instead would reach most clients
 * as a broken pipe, before they had seen the refusal.
 */
export function readBody(
  exchange: Exchange,
  limit: number,
  reserve: (bytes: number) => void,
  work: Work,
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const body = exchange.body();
    let chunks: Buffer[] = [];
    let size = 0;
    let reserved = 0;

    function makeRoom(bytes: number): boolean {
      try {
        if (bytes > limit) throw tooLarge(limit);
        if (bytes > reserved) reserve(bytes);
        reserved = Math.max(reserved, bytes);
        return true;
      } catch (error) {
        chunks = [];
        body.off('data', collect).on('data', giveWay).resume();
        reject(error);
        return false;
      }
    }
    function collect(chunk: Buffer): void {
      if (makeRoom((size += chunk.length))) chunks.push(chunk);
      if (chunks.length > 1) giveWay();
    }
    function giveWay(): void {
      if (!work.isDue()) return;
      body.pause();
      void work.giveWay().then(() => body.resume());
    }
    function cutShort(): void {
      reject(new AuditError('BAD_USER_INPUT', 'The request ended before its body did.'));
    }

    if (body.destroyed) return cutShort();
    if (!makeRoom(Number(exchange.request.headers.get('content-length') ?? 0))) return;
    body.on('data', collect).on('error', cutShort);
    body.on('end', () => {
      resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks));
      chunks = [];
    });
  });
}

function tooLarge(limit: number): AuditError {
  const message = `The request body is over the limit of ${limit / 1024 / 1024} MiB. Send less at a time.`;
  return new AuditError('LIMIT_EXCEEDED', message, { reason: 'TOO_LARGE' });
}
