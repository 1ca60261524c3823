import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';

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
export function createConsoleRoute({
  frameAncestors,
  directory = BUILT,
}: ConsoleOptions): (req: IncomingMessage, res: ServerResponse) => Promise<boolean> {
  const assets = new Map<string, Asset>();

  async function servePage(res: ServerResponse): Promise<true> {
    const page = await readIfPresent(join(directory, 'index.html'));
    if (!page) {
      const advice = 'The console has not been built. Run `npm run build`, then reload this page.\n';
      return send(res, 503, { 'content-type': 'text/plain; charset=utf-8' }, advice);
    }
    // The query editor adds one style element as it starts, and marks it with this nonce.
    const nonce = randomBytes(16).toString('base64');
    const headers = {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': policy(nonce, frameAncestors),
      'cache-control': 'no-store',
      'referrer-policy': 'no-referrer',
    };
    return send(res, 200, headers, page.toString().replace('STYLE_NONCE', nonce));
  }

  async function serveAsset(req: IncomingMessage, res: ServerResponse, path: string): Promise<boolean> {
    let asset = assets.get(path);
    if (!asset) {
      const plain = await readIfPresent(join(directory, path));
      if (!plain) return false;
      asset = { plain, gzipped: await promisify(gzip)(plain) };
      assets.set(path, asset);
    }
    const headers = {
      'content-type': TYPES[extname(path)] ?? 'application/octet-stream',
      // Each name holds a hash of the content.
      'cache-control': 'public, max-age=31536000, immutable',
      vary: 'accept-encoding',
    };
    return /\bgzip\b(?!;\s*q=0(\.0*)?\s*(,|$))/.test(req.headers['accept-encoding'] ?? '')
      ? send(res, 200, { ...headers, 'content-encoding': 'gzip' }, asset.gzipped)
      : send(res, 200, headers, asset.plain);
  }

  return async (req, res) => {
    if (req.method !== 'GET' && req.method !== 'HEAD') return false;
    const path = req.url?.split('?', 1)[0] ?? '';
    if (path === '/') return servePage(res);
    return ASSET_PATH.test(path) && serveAsset(req, res, path);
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
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
    `frame-ancestors ${frameAncestors.join(' ') || "'none'"}`,
  ].join('; ');
}

function send(
  res: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  body: Buffer | string,
): true {
  res.writeHead(status, {
    ...headers,
    'content-length': Buffer.byteLength(body),
    'x-content-type-options': 'nosniff',
  });
  res.end(body);
  return true;
}

async function readIfPresent(path: string): Promise<Buffer | undefined> {
  try {
    return await readFile(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}
