import type { IncomingMessage } from 'node:http';

/** Nothing in it needs escaping in a URL or a page. */
export const BASE_PATH = /^(\/(?!\.\.?(\/|$))[\w.~@-]+)+$/;

export interface Location {
  readonly path: string;
  readonly search: string;
  readonly basePath: string;
  /** False when the request lacks the base path: a proxy has stripped it, or else it is the app's own. */
  readonly isPrefixed: boolean;
}

/** `target` is a path with its query string. The base path may be there or not. */
export function locate(target: string, basePath: string): Location {
  const split = target.includes('?') ? target.indexOf('?') : target.length;
  const whole = target.slice(0, split);
  const isPrefixed = whole === basePath || whole.startsWith(`${basePath}/`);
  const below = isPrefixed ? whole.slice(basePath.length) : whole;
  return { path: below.replace(/\/$/, '') || '/', search: target.slice(split), basePath, isPrefixed };
}

/** Express and Connect take the path that a handler is mounted at off `url`, and keep it in `originalUrl`. */
export function locateInNode(req: IncomingMessage & { originalUrl?: string }, basePath: string): Location {
  const { url = '/', originalUrl = url } = req;
  const location = locate(originalUrl, basePath);
  if (originalUrl === url || (basePath !== '' && location.isPrefixed)) return location;
  const inside = locate(url, '');
  const mountedAt = locate(originalUrl, '').path.slice(
    0,
    inside.path === '/' ? undefined : -inside.path.length,
  );
  return { ...inside, basePath: basePath || mountedAt };
}
