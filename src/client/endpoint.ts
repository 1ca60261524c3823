import { AuditError, quote } from '../errors.js';

/** Takes the server's base URL, with any path prefix, or the URL of its `/graphql`. */
export function endpointOf(url: string | URL): URL {
  const base = globalThis.location?.href;
  const endpoint = URL.canParse(url, base) ? new URL(url, base) : undefined;
  if (endpoint?.username || endpoint?.password) {
    throw new AuditError('BAD_USER_INPUT', 'The URL must hold no user or password. Give a token instead.');
  }
  if (!endpoint || !/^https?:$/.test(endpoint.protocol)) {
    const message = needsPage(url)
      ? `${quote(String(url))} is relative, and outside a browser there is no page. Give this client a whole URL.`
      : `${quote(String(url))} is not an HTTP URL. It should look like http://127.0.0.1:4000.`;
    throw new AuditError('BAD_USER_INPUT', message);
  }
  endpoint.pathname = endpoint.pathname.replace(/(\/graphql)?\/*$/, '/graphql');
  endpoint.hash = '';
  return endpoint;
}

/** A server that renders a page also runs its modules, so there a relative URL is an error only when it is used. */
export function lazyEndpoint(url: string | URL): () => URL {
  let endpoint = needsPage(url) ? undefined : endpointOf(url);
  return () => (endpoint ??= endpointOf(url));
}

function needsPage(url: string | URL): boolean {
  return !globalThis.location && /^\.{0,2}\//.test(String(url));
}
