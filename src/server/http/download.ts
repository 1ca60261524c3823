import type { ServerResponse } from 'node:http';
import { PassThrough } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';

export interface Download {
  readonly type: string;
  /** In ASCII, with no quote. */
  readonly filename: string;
  readonly chunks: AsyncIterable<string>;
  /** Sends a gzip file of the chunks. */
  readonly gzip?: boolean;
  readonly headers?: Readonly<Record<string, string | number>>;
}

/** A reader who takes nothing for this long has gone, and must not hold a search for good. */
const STALL_MS = 5 * 60_000;

/**
 * Sends a file no faster than it is read. If the first chunk fails, it throws with nothing sent. If a later
 * one does, it resets the connection and then throws. A reader who leaves is no failure.
 */
export async function sendDownload(res: ServerResponse, download: Download): Promise<void> {
  const chunks = download.chunks[Symbol.asyncIterator]();
  const first = await chunks.next();
  let failure: { error: unknown } | undefined;

  async function* body(): AsyncGenerator<string> {
    try {
      for (let next = first; !next.done; next = await chunks.next()) yield next.value;
    } catch (error) {
      if (res.destroyed) return;
      failure = { error };
      cut(res);
      throw error;
    }
  }

  res.writeHead(200, {
    'content-type': download.type,
    'content-disposition': `attachment; filename="${download.filename}"`,
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    'x-accel-buffering': 'no',
    ...download.headers,
  });
  res.setTimeout(STALL_MS, () => cut(res));
  try {
    await pipeline(body, download.gzip ? createGzip() : new PassThrough(), res);
  } catch {
    if (failure) throw failure.error;
  } finally {
    await chunks.return?.();
  }
}

/** A reset, because to an HTTP/1.0 proxy an orderly close looks like the end of the file. */
function cut(res: ServerResponse): void {
  try {
    res.socket?.resetAndDestroy();
  } catch {
    // Only plain TCP can be reset.
    res.destroy();
  }
}
