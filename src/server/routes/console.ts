import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { Response } from '@whatwg-node/fetch';
import { BASE_PATH } from '../http/paths.js';
import { acceptsGzip, type Exchange, type Route, textResponse } from '../http/exchange.js';

export interface ConsoleOptions {
  /** The origins that may show the console in a frame. */
  readonly frameAncestors: readonly string[];
  /** Where the built console is. */
  readonly directory?: string | undefined;
}

interface Asset {
  readonly plain: Buffer;
  readonly gzipped: Buffer;
}

const BUILT = fileURLToPath(new URL('../../../dist/console', import.meta.url));

/** One path segment with no leading dot, so that it cannot leave the folder. */
const ASSET_PATH = /^\/assets\/\w[\w.-]{0,200}$/;

const TYPES: Readonly<Record<string, string>> = {
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

/** Serves the console's page at `/`, and the files that it loads. Other requests are left alone. */
export function createConsoleRoute({ frameAncestors, directory = BUILT }: ConsoleOptions): Route {
  const assets = new Map<string, Asset>();

  async function servePage({ basePath }: Exchange): Promise<Response> {
    const page = await readIfPresent(join(directory, 'index.html'));
    if (!page) {
      const advice = 'The console has not been built. Run `npm run build`, then reload this page.';
      return textResponse(503, advice);
    }
    // The query editor adds one style element as it starts, and marks it with this nonce.
    const nonce = randomBytes(16).toString('base64');
    const headers = {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': policy(nonce, frameAncestors),
      'cache-control': 'no-store',
      'referrer-policy': 'no-referrer',
    };
    // The page's links are relative. With a base they also hold at an address that lacks its last slash.
    const base = BASE_PATH.test(basePath) ? `<base href="${basePath}/">` : '';
    return send(headers, page.toString().replace('STYLE_NONCE', nonce).replace('<head>', `<head>${base}`));
  }

  async function serveAsset({ request, path, node }: Exchange): Promise<Response | undefined> {
    let asset = assets.get(path);
    if (!asset) {
      const plain = await readIfPresent(join(directory, path));
      if (!plain) return undefined;
      asset = { plain, gzipped: await promisify(gzip)(plain) };
      assets.set(path, asset);
    }
    const headers = {
      'content-type': TYPES[extname(path)] ?? 'application/octet-stream',
      // Each name holds a hash of the content.
      'cache-control': 'public, max-age=31536000, immutable',
      vary: 'accept-encoding',
    };
    // A Fetch runtime compresses by itself, and Next.js would send our bytes without their content-encoding.
    return node && acceptsGzip(request)
      ? send({ ...headers, 'content-encoding': 'gzip' }, asset.gzipped)
      : send(headers, asset.plain);
  }

  return (exchange) => {
    if (exchange.request.method !== 'GET' && exchange.request.method !== 'HEAD') return undefined;
    if (exchange.path === '/') return servePage(exchange);
    return ASSET_PATH.test(exchange.path) ? serveAsset(exchange) : undefined;
  };
}

function policy(nonce: string, frameAncestors: readonly string[]): string {
  return [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self'",
    "font-src 'self'",
    "connect-src 'self'",
    "base-uri 'self'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
    `frame-ancestors ${frameAncestors.join(' ') || "'none'"}`,
  ].join('; ');
}

function send(headers: Record<string, string>, body: Buffer | string): Response {
  return new Response(body as BodyInit, { headers: { ...headers, 'x-content-type-options': 'nosniff' } });
}

async function readIfPresent(path: string): Promise<Buffer | undefined> {
  try {
    return await readFile(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}
