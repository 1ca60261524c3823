import type { IncomingMessage, ServerResponse } from 'node:http';

/** Only browsers send an origin, and the server's own pages are always allowed. */
export function allowsOrigin({ headers }: IncomingMessage, allowedOrigins: readonly string[]): boolean {
  const { origin, host } = headers;
  if (origin === undefined || allowedOrigins.includes('*') || allowedOrigins.includes(origin)) return true;
  return origin === `http://${host}` || origin === `https://${host}`;
}

/** Sets the CORS headers. Returns true when the request was a preflight, which is then answered. */
export function answerCors(
  req: IncomingMessage,
  res: ServerResponse,
  allowedOrigins: readonly string[],
): boolean {
  const { origin } = req.headers;
  if (origin === undefined) return false;
  const allowed = allowsOrigin(req, allowedOrigins);
  res.setHeader('vary', 'Origin');
  if (allowed) {
    res.setHeader('access-control-allow-origin', allowedOrigins.includes('*') ? '*' : origin);
    res.setHeader('access-control-expose-headers', 'Retry-After, Content-Disposition');
  }
  if (req.method !== 'OPTIONS') return false;
  if (allowed) {
    res.setHeader('access-control-allow-methods', 'GET, POST');
    // The wildcard does not cover Authorization.
    res.setHeader('access-control-allow-headers', 'Authorization, Content-Type, *');
    res.setHeader('access-control-max-age', '7200');
  }
  res.writeHead(allowed ? 204 : 403).end();
  return true;
}
