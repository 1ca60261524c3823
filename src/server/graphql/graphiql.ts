import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Logger } from 'pino';
import { buildPage } from './graphiql-page.js';

/** Serves GraphiQL to a browser that has come to /graphql. Returns false for any other request. */
export function createGraphiqlRoute(
  examples: readonly string[],
  logger: Logger,
): (req: IncomingMessage, res: ServerResponse) => boolean {
  // The page is 9 MB, which a gateway that nobody explores need never load.
  let page: ReturnType<typeof loadPage> | undefined;

  async function serve(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const { plain, gzipped, headers } = await (page ??= loadPage(examples));
    if (req.headers['if-none-match'] === headers.etag) res.writeHead(304, headers).end();
    else if (!req.headers['accept-encoding']?.includes('gzip')) res.writeHead(200, headers).end(plain);
    else res.writeHead(200, { ...headers, 'content-encoding': 'gzip' }).end(gzipped);
  }

  return (req, res) => {
    if (req.method !== 'GET' || !req.headers.accept?.includes('text/html')) return false;
    serve(req, res).catch((err: unknown) => {
      logger.error({ err }, 'GraphiQL could not be loaded');
      page = undefined;
      res.writeHead(500).end();
    });
    return true;
  };
}

async function loadPage(examples: readonly string[]) {
  const { html, policy } = await buildPage(examples);
  const plain = Buffer.from(html);
  const headers = {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': policy,
    'referrer-policy': 'no-referrer',
    'cache-control': 'no-cache',
    vary: 'Accept, Accept-Encoding',
    etag: `W/"${createHash('sha256').update(plain).digest('base64url')}"`,
  };
  return { plain, gzipped: await promisify(gzip)(plain), headers };
}
