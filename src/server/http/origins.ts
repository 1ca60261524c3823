import { Response } from '@whatwg-node/fetch';
import type { Exchange } from './exchange.js';

/** Which pages may call the gateway. Only browsers send an origin, and the gateway's own is always allowed. */
export interface Origins {
  allows(request: Request): boolean;
  /** For a caller whom cookies may have named. Any page can make a browser send those, so `*` does not count. */
  allowsCookies(request: Request): boolean;
  /** Sets the CORS headers, and answers a preflight. */
  answerCors(exchange: Exchange): Response | undefined;
}

export function createOrigins(listed: readonly string[], { cookies }: { cookies: boolean }): Origins {
  const anyOrigin = listed.includes('*');

  function allowsCookies({ headers, url }: Request): boolean {
    const origin = headers.get('origin');
    const site = headers.get('sec-fetch-site');
    // Following a link or loading an image sends cookies but no origin.
    if (!origin) return site !== 'cross-site' && site !== 'same-site';
    if (origin !== '*' && listed.includes(origin)) return true;
    // Where a browser says so itself, it knows the scheme, and the host before any proxy.
    if (site) return site === 'same-origin';
    const hosts = [headers.get('host') ?? new URL(url).host, headers.get('x-forwarded-host')];
    return hosts.some((host) => host && (origin === `http://${host}` || origin === `https://${host}`));
  }

  function allows(request: Request): boolean {
    return anyOrigin || !request.headers.get('origin') || allowsCookies(request);
  }

  function answerCors({ request, setHeader }: Exchange): Response | undefined {
    const origin = request.headers.get('origin');
    if (!origin) return undefined;
    const allowed = allows(request);
    const withCookies = cookies && origin !== '*' && listed.includes(origin);
    setHeader('vary', 'Origin');
    if (allowed) {
      setHeader('access-control-allow-origin', anyOrigin && !withCookies ? '*' : origin);
      setHeader('access-control-expose-headers', 'Retry-After, Content-Disposition');
      if (withCookies) setHeader('access-control-allow-credentials', 'true');
    }
    if (request.method !== 'OPTIONS') return undefined;
    if (!allowed) return new Response(null, { status: 403 });
    // The wildcard never covers Authorization, and covers nothing when cookies are sent.
    const others = (withCookies && request.headers.get('access-control-request-headers')) || '*';
    const headers = {
      'access-control-allow-methods': 'GET, POST',
      'access-control-allow-headers': `Authorization, Content-Type, ${others}`,
      'access-control-max-age': '7200',
    };
    return new Response(null, { status: 204, headers });
  }

  return { allows, allowsCookies, answerCors };
}
