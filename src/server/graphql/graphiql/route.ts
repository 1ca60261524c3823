import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { Response } from '@whatwg-node/fetch';
import { acceptsGzip, type Exchange, type Route } from '../../http/exchange.js';
import { buildPage } from './page.js';

/** Serves GraphiQL to a browser that has come to /graphql. */
export function createGraphiqlRoute(examples: readonly string[]): Route {
  // The page is 9 MB, which a gateway that nobody explores need never load.
  let page: ReturnType<typeof loadPage> | undefined;

  async function serve({ request, node }: Exchange): Promise<Response> {
    const { plain, gzipped, headers } = await (page ??= loadPage(examples)).catch((error: unknown) => {
      page = undefined;
      throw error;
    });
    if (request.headers.get('if-none-match') === headers.etag)
      return new Response(null, { status: 304, headers: { ...headers } });
    // A Fetch runtime compresses by itself.
    if (!node || !acceptsGzip(request)) return new Response(plain, { headers: { ...headers } });
    return new Response(gzipped, { headers: { ...headers, 'content-encoding': 'gzip' } });
  }

  return (exchange) =>
    exchange.request.method === 'GET' && exchange.request.headers.get('accept')?.includes('text/html')
      ? serve(exchange)
      : undefined;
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
