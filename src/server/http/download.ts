import { PassThrough, pipeline } from 'node:stream';
import { createGzip } from 'node:zlib';
import { Response } from '@whatwg-node/fetch';
import type { Logger } from 'pino';
import { AuditError } from '../../errors.js';
import type { Exchange } from './exchange.js';

export interface Download {
  readonly type: string;
  /** In ASCII, with no quote. */
  readonly filename: string;
  readonly chunks: AsyncIterable<string>;
  /** Sends a gzip file of the chunks. */
  readonly gzip?: boolean;
  readonly headers?: Readonly<Record<string, string>>;
}

/** A reader who takes nothing for this long has gone, and must not hold a search for good. */
const STALL_MS = 5 * 60_000;

/**
 * A file that is made no faster than it is read. If the first chunk fails, this throws with nothing sent. If a
 * later one does, the response is broken off.
 */
export async function downloadResponse(
  exchange: Exchange,
  download: Download,
  logger: Logger,
): Promise<Response> {
  const chunks = download.chunks[Symbol.asyncIterator]();
  const first = await chunks.next();
  const stall = setTimeout(exchange.cut, STALL_MS).unref();

  async function* source(): AsyncGenerator<string> {
    try {
      for (let next = first; !next.done; next = await chunks.next()) {
        stall.refresh();
        yield next.value;
      }
    } catch (error) {
      if (exchange.signal.aborted) return;
      exchange.cut();
      if (error instanceof AuditError) logger.warn({ code: error.code }, 'A download was cut short');
      else logger.error({ err: error }, 'A download failed');
      throw error;
    }
  }

  const body = download.gzip ? createGzip() : new PassThrough();
  pipeline(source, body, () => undefined);
  exchange.onEnd(() => {
    clearTimeout(stall);
    body.destroy();
    chunks.return?.().catch(() => undefined);
  });
  return new Response(body as unknown as ReadableStream, {
    headers: {
      'content-type': download.type,
      'content-disposition': `attachment; filename="${download.filename}"`,
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      'x-accel-buffering': 'no',
      ...download.headers,
    },
  });
}
